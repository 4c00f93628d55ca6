//! The works that a methods paragraph can cite.

/// The key that a phrase names after `@`, the citation in the text, and the entry in the list of references.
#[rustfmt::skip]
pub const SOURCES: &[(&str, &str, &str)] = &[
    ("ablin", "Ablin et al., 2018", "Ablin P, Cardoso JF, Gramfort A (2018). Faster independent component analysis by preconditioning with Hessian approximations. IEEE Transactions on Signal Processing 66(15), 4040–4049."),
    ("barachant", "Barachant et al., 2012", "Barachant A, Bonnet S, Congedo M, Jutten C (2012). Multiclass brain-computer interface classification by Riemannian geometry. IEEE Transactions on Biomedical Engineering 59(4), 920–928."),
    ("barandas", "Barandas et al., 2020", "Barandas M, Folgado D, Fernandes L, et al. (2020). TSFEL: time series feature extraction library. SoftwareX 11, 100456."),
    ("breiman", "Breiman, 2001", "Breiman L (2001). Random forests. Machine Learning 45(1), 5–32."),
    ("chen", "Chen et al., 2010", "Chen Y, Wiesel A, Eldar YC, Hero AO (2010). Shrinkage algorithms for MMSE covariance estimation. IEEE Transactions on Signal Processing 58(10), 5016–5029."),
    ("chizat", "Chizat et al., 2016", "Chizat L, Peyré G, Schmitzer B, Vialard FX (2016). Scaling algorithms for unbalanced transport problems. arXiv:1607.05816."),
    ("courty", "Courty et al., 2017", "Courty N, Flamary R, Tuia D, Rakotomamonjy A (2017). Optimal transport for domain adaptation. IEEE Transactions on Pattern Analysis and Machine Intelligence 39(9), 1853–1865."),
    ("cuturi", "Cuturi, 2013", "Cuturi M (2013). Sinkhorn distances: lightspeed computation of optimal transport. Advances in Neural Information Processing Systems 26."),
    ("demirezen", "Demirezen, 2024", "Demirezen G (2024). Cross-session EEG-based mental workload classification using graph neural networks for reproducible brain-computer interface applications. PhD thesis, Middle East Technical University."),
    ("ding", "Ding and Peng, 2005", "Ding C, Peng H (2005). Minimum redundancy feature selection from microarray gene expression data. Journal of Bioinformatics and Computational Biology 3(2), 185–205."),
    ("hochreiter", "Hochreiter and Schmidhuber, 1997", "Hochreiter S, Schmidhuber J (1997). Long short-term memory. Neural Computation 9(8), 1735–1780."),
    ("korzeniewska", "Korzeniewska et al., 2003", "Korzeniewska A, Mańczak M, Kamiński M, Blinowska KJ, Kasicki S (2003). Determination of information flow direction among brain structures by a modified directed transfer function (dDTF) method. Journal of Neuroscience Methods 125(1–2), 195–207."),
    ("mullen", "Mullen et al., 2015", "Mullen TR, Kothe CAE, Chi YM, et al. (2015). Real-time neuroimaging and cognitive monitoring using wearable dry EEG. IEEE Transactions on Biomedical Engineering 62(11), 2553–2567."),
    ("nolan", "Nolan et al., 2010", "Nolan H, Whelan R, Reilly RB (2010). FASTER: fully automated statistical thresholding for EEG artifact rejection. Journal of Neuroscience Methods 192, 152–162."),
    ("palushi", "Palushi, 2025", "Palushi L (2025). Signal processing and machine learning approaches for frontal EEG-based mental workload assessment: from protocol design to classification. Master's thesis, Politecnico di Torino."),
    ("perrin", "Perrin et al., 1989", "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential and current density mapping. Electroencephalography and Clinical Neurophysiology 72(2), 184–187."),
    ("pion", "Pion-Tonachini et al., 2019", "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: an automated electroencephalographic independent component classifier, dataset, and website. NeuroImage 198, 181–197."),
    ("platt", "Platt, 1999", "Platt J (1999). Probabilistic outputs for support vector machines and comparisons to regularized likelihood methods. In Advances in Large Margin Classifiers. MIT Press."),
    ("raufi", "Raufi and Longo, 2022", "Raufi B, Longo L (2022). An evaluation of the EEG alpha-to-theta and theta-to-alpha band ratios as indexes of mental workload. Frontiers in Neuroinformatics 16, 861967."),
    ("rodrigues", "Rodrigues et al., 2019", "Rodrigues PLC, Jutten C, Congedo M (2019). Riemannian Procrustes analysis: transfer learning for brain-computer interfaces. IEEE Transactions on Biomedical Engineering 66(8), 2390–2401."),
    ("safari", "Safari et al., 2024", "Safari M, Shalbaf R, Bagherzadeh S, Shalbaf A (2024). Classification of mental workload using brain connectivity and machine learning on electroencephalogram data. Scientific Reports 14, 9153."),
    ("sun", "Sun et al., 2016", "Sun B, Feng J, Saenko K (2016). Return of frustratingly easy domain adaptation. Proceedings of the AAAI Conference on Artificial Intelligence 30, 2058–2065."),
    ("welch", "Welch, 1967", "Welch P (1967). The use of fast Fourier transform for the estimation of power spectra: a method based on time averaging over short, modified periodograms. IEEE Transactions on Audio and Electroacoustics 15(2), 70–73."),
    ("zanini", "Zanini et al., 2018", "Zanini P, Congedo M, Jutten C, Said S, Berthoumieu Y (2018). Transfer learning: a Riemannian geometry framework with applications to brain-computer interfaces. IEEE Transactions on Biomedical Engineering 65(5), 1107–1116."),
];
