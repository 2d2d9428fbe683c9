# @package _global_
# signal=clean keeps riemann's windows
