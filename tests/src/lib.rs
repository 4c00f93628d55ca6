//! End-to-end tests of the service are in `tests/`.
