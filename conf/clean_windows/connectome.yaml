# @package _global_
# signal=clean keeps connectome's windows
