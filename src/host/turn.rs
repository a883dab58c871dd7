//! Taking turns with other writers of an image, so that none loses another's change.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(10);

/// A writer's right to replace an image. It lasts until this is dropped or the process ends, whether
/// or not the image stays open. It holds nothing where the host has no locks, as on some shares.
#[derive(Debug)]
pub struct Turn(Option<File>);

impl Turn {
    /// Waits for a lock on the image at `path`, which has its links resolved, and opens it.
    #[cfg(not(windows))]
    pub fn wait(path: &Path) -> io::Result<(File, Self)> {
        /// Some shares give a file a new identity at every look, and must not keep a writer waiting for ever.
        const MOST_WAITS: usize = 10_000;
        for _ in 0..MOST_WAITS {
            let image = open_for_writing(path)?;
            if image.lock().is_err() {
                break;
            }
            // If the writer that we waited for has put a new file under the name, that one must be locked.
            if same_file::Handle::from_file(image.try_clone()?)? == same_file::Handle::from_path(path)? {
                return Ok((image.try_clone()?, Self(Some(image))));
            }
        }
        Ok((open_for_writing(path)?, Self(None)))
    }

    /// Waits until a lock file beside the image at `path` is ours alone, and opens the image.
    ///
    /// A lock on the image itself would end too soon, since Windows replaces only a file that nobody
    /// has open. Windows removes the lock file when it is closed, also after a crash.
    #[cfg(windows)]
    pub fn wait(path: &Path) -> io::Result<(File, Self)> {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let lock = path.with_file_name(format!(".flopkit-{:08x}.lock", crc32fast::hash(name.as_bytes())));
        let mut options = File::options();
        options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        loop {
            match patiently(|| options.open(&lock)) {
                Err(cause) if cause.raw_os_error() == Some(SHARING_VIOLATION) => {}
                lock => {
                    let turn = Self(Some(lock?));
                    return Ok((patiently(|| open_for_writing(path))?, turn));
                }
            }
        }
    }

    /// Whether it keeps every other flopkit out. The lock file of Windows does not stop other systems on a share.
    pub fn is_exclusive(&self) -> bool {
        self.0.is_some() && !cfg!(windows)
    }
}

/// This checks that the user may change the file, which a rename over it would not.
fn open_for_writing(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path)
}

const ACCESS_DENIED: i32 = 5;
const SHARING_VIOLATION: i32 = 32;

/// Whether this is how Windows refuses a file that another program has open.
pub fn is_in_use(cause: &io::Error) -> bool {
    cfg!(windows) && matches!(cause.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION))
}

/// Tries again for two seconds while a file is in use, as it briefly is by readers and virus scanners.
pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const MOST_RETRIES: usize = 200;
    for _ in 0..MOST_RETRIES {
        match attempt() {
            Err(cause) if is_in_use(&cause) => std::thread::sleep(PAUSE),
            result => return result,
        }
    }
    attempt()
}
