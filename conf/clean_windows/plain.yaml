# @package _global_
# signal=clean is signal=plain with cleaning
