"""Train a dispatching policy with Gymnasium. Importing this registers the environment `meetpass/Dispatch-v0`."""

from .analysis.learning import FEATURES, DispatchEnv, dispatcher, register

__all__ = ["FEATURES", "DispatchEnv", "dispatcher"]

register()
