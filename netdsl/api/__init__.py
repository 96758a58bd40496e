"""Private. The functions and classes that `netdsl` exports."""
