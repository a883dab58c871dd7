//! The one place where the core uses threads, and tells of its progress.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

type Observer = Arc<dyn Fn(usize, usize) + Send + Sync>;

thread_local! {
    static OBSERVER: RefCell<Option<Observer>> = const { RefCell::new(None) };
}

/// Runs `job`. While that decodes flux or cells, `observer` is told how many tracks are done, and of how many.
///
/// It may be called from several threads at once.
///
/// ```
/// let show = |done, all| eprintln!("{done} of {all} tracks");
/// let image = flopkit::with_progress(show, || flopkit::Image::open("samples/flex.dsk"))?;
/// # Ok::<(), flopkit::Error>(())
/// ```
pub fn with_progress<T>(
    observer: impl Fn(usize, usize) + Send + Sync + 'static,
    job: impl FnOnce() -> T,
) -> T {
    let outer = OBSERVER.replace(Some(Arc::new(observer)));
    let result = job();
    OBSERVER.set(outer);
    result
}

/// `work` for each of `tracks`, in their order.
pub fn on_all_cores<T: Sync, U: Send>(tracks: &[T], work: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    let (observer, done) = (OBSERVER.with_borrow(Clone::clone), AtomicUsize::new(0));
    let work = |track: &T| {
        let result = work(track);
        if let Some(observer) = &observer {
            observer(done.fetch_add(1, Ordering::Relaxed) + 1, tracks.len());
        }
        result
    };
    #[cfg(not(no_host))]
    use rayon::prelude::*;
    #[cfg(not(no_host))]
    let tracks = tracks.par_iter();
    #[cfg(no_host)]
    let tracks = tracks.iter();
    tracks.map(work).collect()
}
