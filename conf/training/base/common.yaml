schedule: constant  # of the learning rate, or cosine, which falls to zero at the end of the budget
warmup: 0.0  # the share of the steps over which the learning rate first rises
lr_decay: 1.0  # the learning rate is also multiplied by this
lr_decay_every: 1  # epochs
batch_size: 128  # windows in a step
max_epochs: 30  # passes over the training part; null leaves the budget to max_steps
max_steps: null  # batches in all; of the two limits, the one that is reached first holds
patience: 5  # stop after this many epochs with no better validation score; null never stops early
monitor: loss  # or accuracy: picks the epoch to keep; average keeps the mean weights of the later half, and last the last
train_on_validation: false  # learn from that part too, unless an epoch, threshold, round, trial or callback needs it
label_smoothing: 0.0  # the share of each label that is spread over all classes
clip_norm: null  # the longest that a step's gradient may be
noise_sd: 0.0  # Gaussian noise on the scaled features
noise_probability: 0.0  # of a window getting it
mixup: false  # train on blends of random pairs of windows and of their labels
balance: false  # draw the classes evenly; otherwise a class weighs as its share of the labelled subjects, recordings or windows
tune_threshold: false  # with two classes, choose the decision threshold on validation data
subject_decision: mean  # of the windows' probabilities, or vote
max_batches: null  # an epoch, in training and in validation; also for the test score of each pruning round
ticket_search: rounds  # for graph=eeg_glt: the paper's, or quick, which prunes within one fit and then trains twice as long
max_rounds: null  # of a lottery ticket search; a quick one ends at that round's density
callbacks: {}  # further Lightning callbacks by name, each with its _target_
precision: float32  # or bfloat16
device: auto  # cpu, cuda, mps (Apple's GPUs), or auto for cuda where there is one
threads: 1  # for each fit; fixed, so that results do not depend on the number of cores
workers: null  # folds fitted at once; null fills the cores
checkpoint_seconds: 30  # how much of a fit an interruption may cost
