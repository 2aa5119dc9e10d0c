from gfrls_ros.samples import Floats

class Buffer:
    array: Floats
