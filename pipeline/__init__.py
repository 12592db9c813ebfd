"""The wiring: settings, processors, agents, replay, web pages and the command line."""
