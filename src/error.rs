//! The one error type of the crate.

use std::{fmt, io};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done: a [kind](ErrorKind) to match on, and a message for people.
///
/// The message may quote names from a disk. Pass it through
/// [`host::printable`](crate::host::printable) before it reaches a terminal.
#[derive(Debug, derive_more::Error)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    #[error(source)]
    cause: Option<io::Error>,
    tried: Box<[String]>,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// The cause is never changed, so it does not take away what an error without one has.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

/// The classes of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The host could not read or write a file.
    Io,
    /// The input is in no format that flopkit knows.
    Unrecognized,
    /// The input is past one of the [`limits`](crate::limits).
    Limit,
    /// Damage to the input stands in the way.
    Damaged,
    /// Nothing has that name.
    NotFound,
    /// The name is taken.
    Exists,
    /// A name, date, text or option cannot be used as given.
    Invalid,
    /// The disk or directory has too little room.
    Full,
    /// The file or image is write-protected.
    Protected,
    /// The format has no such concept, or flopkit cannot write it.
    Unsupported,
    /// An edit did not read back as written, and was dropped.
    Verification,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), cause: None, tried: Box::default() }
    }

    #[cfg(not(no_host))]
    pub(crate) fn io(path: &std::path::Path, cause: io::Error) -> Self {
        Self::from(cause).about(path.display())
    }

    /// Puts the file or place that the error concerns in front of its message.
    pub(crate) fn about(self, subject: impl fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    pub(crate) fn after_trying(self, tried: Vec<String>) -> Self {
        Self { tried: tried.into(), ..self }
    }

    /// Where no filesystem was found, a line for each that says why it does not fit.
    pub fn tried(&self) -> &[String] {
        &self.tried
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the host reported, if that is the cause. Its error is the [source](std::error::Error::source).
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.cause.as_ref().map(io::Error::kind)
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self { kind: ErrorKind::Io, message: cause.to_string(), cause: Some(cause), tried: Box::default() }
    }
}

/// Builds an [`Error`] from the name of its kind and a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns early with an [`error!`].
macro_rules! bail {
    ($($arguments:tt)+) => {
        return Err($crate::error::error!($($arguments)+))
    };
}

pub(crate) use {bail, error};
