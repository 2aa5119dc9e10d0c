"""gfrls_node on real rclpy, with one thing taken away that other installs lack."""

import sys

from gfrls_ros.nodes import main, spinning, topics

oddity = sys.argv.pop(1)
if oddity == "humble":
    # Its callbacks take one argument, and its dictionary has the two times alone.
    receive = topics.InputTopic._receive
    topics._HAS_MESSAGE_INFO = False
    topics.InputTopic._receive = lambda topic, message, info: receive(
        topic, message, {key: each for key, each in info.items() if key.endswith("timestamp")}
    )
elif oddity == "wait_set":
    # From the 50th message on, the private wait set is another kind of thing.
    ready, calls = spinning._Waiter.ready, []

    def changed(waiter, executor):
        for call, arguments in ready(waiter, executor):
            calls.extend([call] * (len(arguments) == 2))
            yield call, arguments
            if len(calls) >= 50:
                waiter._set = None

    spinning._Waiter.ready = changed
sys.exit(main.main())
