//! Matrices: scaling, classifiers, adaptation and metrics.
