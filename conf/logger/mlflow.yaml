# Each fold's settings and scores in MLflow
_target_: pytorch_lightning.loggers.MLFlowLogger
experiment_name: eeggraph
tracking_uri: ${oc.env:MLFLOW_TRACKING_URI,'sqlite:///mlflow.db'}  # a server, or a local store
