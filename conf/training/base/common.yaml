lr_decay: 1.0  # the learning rate is multiplied by this
lr_decay_every: 1  # epochs
batch_size: 128  # windows in a step
max_epochs: 30  # passes over the training part
patience: 5  # stop after this many epochs with no better validation score; null never stops early
monitor: loss  # or accuracy: picks the epoch to keep; average keeps the mean weights of the later half
noise_sd: 0.0  # Gaussian noise on the scaled features
noise_probability: 0.0  # of a window getting it
mixup: false  # train on blends of random pairs of windows and of their labels
balance: false  # draw the classes evenly; otherwise a class weighs as its share of the labelled subjects, recordings or windows
tune_threshold: false  # with two classes, choose the decision threshold on validation data
subject_decision: mean  # of the windows' probabilities, or vote
max_batches: null  # an epoch, in training and in validation; also for the test score of each pruning round
max_rounds: null  # of a lottery ticket search
precision: float32  # or bfloat16
device: auto  # cpu, cuda, mps (Apple's GPUs), or auto for cuda where there is one
threads: 1  # for each fit; fixed, so that results do not depend on the number of cores
workers: null  # folds fitted at once; null fills the cores
checkpoint_seconds: 30  # how much of a fit an interruption may cost
