//! The words for each element of a recipe.

/// The section; the element's kind, and any `key=value` that must hold; and its phrase. The first match is used.
///
/// In a phrase, `{key}` is that option's value, and `{-key}` says that the words already cover it. What stands in
/// square brackets is dropped unless its options are set. Each `@key` at the end cites one of the sources.
#[rustfmt::skip]
pub const PHRASES: &[(&str, &str, &str)] = &[
    // The signals were...
    ("clean", "trim_padding", "trimmed of flat padding"),
    ("clean", "pick", "limited[ to the channels {channels}][ to the 10-05 rows {rows}][ to all channels but {except}]"),
    ("clean", "fir high_hz=null", "high-pass filtered at {low_hz} Hz with a zero-phase, Hamming-windowed FIR filter"),
    ("clean", "fir low_hz=null", "low-pass filtered at {high_hz} Hz with a zero-phase, Hamming-windowed FIR filter"),
    ("clean", "fir", "band-pass filtered from {low_hz} to {high_hz} Hz with a zero-phase, Hamming-windowed FIR filter"),
    ("clean", "butterworth high_hz=null", "high-pass filtered at {low_hz} Hz with a zero-phase Butterworth filter of order {order}"),
    ("clean", "butterworth low_hz=null", "low-pass filtered at {high_hz} Hz with a zero-phase Butterworth filter of order {order}[, if the sampling rate allowed{-skip_above_nyquist}]"),
    ("clean", "butterworth", "band-pass filtered from {low_hz} to {high_hz} Hz with a zero-phase Butterworth filter of order {order}[, without the upper edge if the sampling rate was too low{-skip_above_nyquist}]"),
    ("clean", "notch", "notch filtered at the mains frequency[ of {hz} Hz]"),
    ("clean", "line_noise", "cleared of line noise[ at {hz} Hz]"),
    ("clean", "resample", "resampled to [{rate_hz} Hz][{max_hz} Hz if faster than that]"),
    ("clean", "reference to=average", "re-referenced to the common average"),
    ("clean", "reference fallback=average", "re-referenced to {to}, or without it to the common average"),
    ("clean", "reference", "re-referenced to {to}[, or without it to {fallback}]"),
    ("clean", "bad_channels rule=sd", "cleared of channels whose standard deviation was an outlier among those of each {fit}[, at |z| > {threshold}]{-min_correlation}"),
    ("clean", "bad_channels", "cleared of the bad channels of each {fit}"),
    ("clean", "interpolate", "interpolated at bad channels with spherical splines @perrin"),
    ("clean", "ica judge=iclabel", "decomposed by Picard ICA of each {fit}, and cleared of the components to which ICLabel gave a probability above {min_probability} for one of {classes}{-criteria}{-max_z}{-weights}{-fallback}{-max_iterations}{-tolerance} @ablin @pion"),
    ("clean", "ica judge=faster", "decomposed by Picard ICA of each {fit}, and cleared of the components with |z| > {max_z} on any of the FASTER criteria {criteria}{-classes}{-min_probability}{-weights}{-fallback}{-max_iterations}{-tolerance} @ablin @nolan"),
    ("clean", "asr", "corrected by artefact subspace reconstruction with a cutoff of {cutoff}, calibrated on each {fit} @mullen"),
    ("clean", "subtract_envelope", "corrected by subtracting their {window_s} s moving average within {margin_s} s of any sample beyond {threshold_sd} SD of the {fit} @palushi"),
    ("clean", "reject margin_s=0", "cleared of samples beyond {threshold_sd} SD of the {fit} in any channel"),
    ("clean", "reject", "cleared of samples within {margin_s} s of one beyond {threshold_sd} SD of the {fit} in any channel"),
    ("clean", "winsorise", "winsorised by {percent} % at each end within each {fit}"),
    ("clean", "subtract_rest", "corrected by each channel's mean at baseline"),

    // Each window was described by...
    ("features", "covariance", "the tangent vectors of its OAS-shrunk covariance matrices in the bands {bands_hz} Hz, cut out by Butterworth filters of order {order} @chen @barachant"),
    ("features", "band_power", "each channel's mean power spectral density[ in dB{-decibels}] in the bands {bands_hz} Hz, from Welch segments of {segment_s} s @welch"),
    ("features", "indexes", "the workload indexes {indexes} @raufi"),
    ("features", "index_series", "the statistical, temporal and spectral features of the second-by-second series of the workload index {indexes} @raufi @barandas"),
    ("features", "temporal", "each channel's mean, variance, root mean square and mean absolute value @palushi"),
    ("features", "complexity", "each channel's permutation and spectral entropy, Hjorth parameters, Hurst exponent and Higuchi dimension"),
    ("features", "spectral", "each channel's relative power in five bands and their ratios @welch"),
    ("features", "coherence", "the coherence of each pair of channels, broadband and in five bands"),
    ("features", "connectivity", "the direct directed transfer function between all channels in the bands {bands_hz} Hz, from a multivariate autoregressive model whose order, at most {max_order}, was chosen by AIC @korzeniewska @safari"),
    ("features", "approximate_entropy", "each channel's approximate entropy of order {order}, with a tolerance of {tolerance} SD"),
    ("features", "samples", "its samples"),

    // Features were reduced by...
    ("select", "anova", "the ANOVA F statistic"),
    ("select", "chi_squared", "the chi-squared statistic"),
    ("select", "kruskal_wallis", "the Kruskal-Wallis statistic"),
    ("select", "mutual_information", "their mutual information with the class"),
    ("select", "forest_importance", "their importance in a random forest @breiman"),
    ("select", "logistic_coefficients", "their weight in a logistic regression"),
    ("select", "auc", "the area under each one's ROC curve[, keeping the best {best}][ within each band{-per_band}]"),
    ("select", "relief_f", "Relief-F"),
    ("select", "mrmr", "minimum-redundancy maximum-relevance selection of {best} @ding"),
    ("select", "forward", "forward selection of at most {best}"),
    ("select", "halving", "keeping the best half by ANOVA for as long as the score on inner folds did not fall @raufi"),
    ("select", "prune", "dropping each one that correlated above {max_correlation} with an earlier one"),
    ("select", "pca", "principal component analysis"),
    ("select", "lda", "linear discriminant analysis"),

    // Class imbalance was met with...
    ("balance", "class_weights", "weights inverse to the class sizes"),
    ("balance", "prior", "probabilities divided by the training classes' shares"),
    ("balance", "smote", "SMOTE oversampling of the training data, from {neighbours} neighbours"),
    ("balance", "synthetic", "class weights, after adding {subjects} synthetic subjects from a Gaussian copula of each class of the training data"),

    // The classifier was...
    ("model", "logistic penalty=l1", "logistic regression with an L1 penalty[ and C = {c}]"),
    ("model", "logistic", "logistic regression with an L2 penalty[ and C = {c}]{-penalty}"),
    ("model", "blend clusters=true", "a sum of pooled and, across sessions, personal logistic regressions for each feature family (with ridge regressions on the level, for three or more ordered classes), weighted on inner folds; these also chose whether to refine it on the unlabelled test session, by matching the training class shares or by a Gaussian mixture on its principal axes"),
    ("model", "blend", "a sum of pooled and, across sessions, personal logistic regressions for each feature family (with ridge regressions on the level, for three or more ordered classes), weighted on inner folds; these also chose whether to match the training class shares on the unlabelled test session{-clusters}"),
    ("model", "svm", "a support vector machine"),
    ("model", "knn", "a nearest-neighbour vote"),
    ("model", "lda", "linear discriminant analysis with shrinkage"),
    ("model", "gaussian_bayes", "Gaussian naive Bayes"),
    ("model", "multinomial_bayes", "multinomial naive Bayes"),
    ("model", "bernoulli_bayes", "Bernoulli naive Bayes"),
    ("model", "tree", "a decision tree"),
    ("model", "forest", "a random forest @breiman"),
    ("model", "balanced_forest", "a random forest on class-balanced samples @breiman"),
    ("model", "easy_ensemble", "an EasyEnsemble"),
    ("model", "mlp", "a multilayer perceptron"),
    ("model", "gnn", "a graph neural network over the electrodes, trained with Adam @demirezen"),
    ("model", "lstm", "a stack of LSTM layers, the first of them bidirectional, trained with Adam @hochreiter"),
    ("model", "eegnet", "EEGNet, trained with Adam"),

    // Its edges were...
    ("graph", "distance share=null nearest=null", "weighted by the inverse distance between electrodes, and thinned to the fewest of the strongest that left the graph connected"),
    ("graph", "distance", "weighted by the inverse distance between electrodes"),
    ("graph", "connectivity", "weighted by the mean magnitude of each pair's features"),

    // The report's own description of the adaptation comes first, so these add only sources and numbers.
    ("adapt", "none", ""),
    ("adapt", "recenter", "@zanini"),
    ("adapt", "zscore", ""),
    ("adapt", "min_max", ""),
    ("adapt", "procrustes", "@rodrigues"),
    ("adapt", "coral", "@sun"),
    ("adapt", "sinkhorn", "@cuturi @courty"),
    ("adapt", "exact", "@courty"),
    ("adapt", "unbalanced", "@chizat @courty"),
    ("adapt", "lpl1", "@courty"),
    ("adapt", "group_lasso", "@courty"),
];
