use std::fmt::Display;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The data or the recipe is at fault, so trying again cannot help.
    #[error("{0}")]
    Invalid(String),
    /// The host could not read or write; another attempt may succeed.
    #[error("{0}")]
    Storage(String),
    #[error("cancelled")]
    Cancelled,
}

impl From<cogload_eeg::Error> for Error {
    fn from(error: cogload_eeg::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<cogload_learn::Error> for Error {
    fn from(error: cogload_learn::Error) -> Self {
        match error {
            cogload_learn::Error::Interrupted => Self::Cancelled,
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl From<cogload_nets::Error> for Error {
    fn from(error: cogload_nets::Error) -> Self {
        match error {
            cogload_nets::Error::Interrupted => Self::Cancelled,
            other => Self::Invalid(other.to_string()),
        }
    }
}

macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}

/// Returns [`Error::Invalid`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::invalid!($($message)*));
        }
    }};
}

pub(crate) use {invalid, require};

pub(crate) trait At<T> {
    /// Says where bad input was found: a file, a recipe path or a fold.
    fn at(self, place: impl Display) -> Result<T>;
}

impl<T, E: Into<Error>> At<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| match error.into() {
            Error::Invalid(cause) => invalid!("{place}: {cause}"),
            other => other,
        })
    }
}
