//! Working on all cores, with the results in the order of the jobs.

use std::num::NonZero;
use std::sync::{Mutex, mpsc};
use std::thread;

/// How many results each core may have waiting behind a slow job. This is what bounds memory.
const WAITING_PER_CORE: usize = 32;

/// Passes `work(job)` to `take` for each job in turn, and stops when `take` returns false or fails.
pub fn for_each<Job, Done: Send, Failure>(
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) -> Done + Sync,
    mut take: impl FnMut(Done) -> Result<bool, Failure>,
) -> Result<(), Failure> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let jobs = Mutex::new(jobs);
    thread::scope(|scope| {
        let (queue, turns) = mpsc::sync_channel(cores * WAITING_PER_CORE);
        for queue in std::iter::repeat_n(queue, cores) {
            let (jobs, work) = (&jobs, &work);
            // Taking a job and a place in the queue under one lock keeps the two in step.
            let next = move || {
                let mut jobs = jobs.lock().ok()?;
                let job = jobs.next()?;
                let (result, turn) = mpsc::sync_channel(1);
                queue.send(turn).ok().map(|()| (job, result))
            };
            scope.spawn(move || {
                while let Some((job, result)) = next() {
                    let _ = result.send(work(job));
                }
            });
        }
        for done in turns.into_iter().map_while(|turn| turn.recv().ok()) {
            if !take(done)? {
                break;
            }
        }
        Ok(())
    })
}
