# Power spectral density in steps of 1 Hz (AGGCN)
_target_: eeggraph.features.spectral.psd
band: [1, 45]  # Hz
log: true  # log10 of µV²/Hz
mask: null  # [low, high] in Hz: these features become 0, and are still 0 after scaling
