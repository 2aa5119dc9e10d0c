<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>gfrls_ros</name>
  <version>0.1.0</version>
  <description>
    Online parameter identification for robots and drones by generalized forgetting recursive
    least squares, with error bounds and a flag that says when to trust the estimate.
  </description>
  <maintainer email="maintainers@gfrls-ros.invalid">The gfrls_ros maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend version_gte="3.0.8">cython3</buildtool_depend>
  <buildtool_depend>python3-setuptools</buildtool_depend>
  <build_depend>python3-dev</build_depend>

  <exec_depend>rclpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>pinocchio</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <!-- The nodes need no more. rosdep has only pip, or no key at all, for the log readers, plotly
       and Dask. A command that needs one of them says how to install it. -->

  <test_depend>nav_msgs</test_depend>
  <test_depend>launch_xml</test_depend>
  <test_depend>rosgraph_msgs</test_depend>
  <test_depend>python3-selenium</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
