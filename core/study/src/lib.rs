//! Studies: recipes, splits, evaluation, model bundles and reports.
