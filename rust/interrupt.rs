//! Stopping a long kernel. Loops report their work, and now and then the caller is asked whether to go on.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

/// Cells of a table, or pairs of points, between two looks at the clock.
const WORK: usize = 1 << 20;
const PAUSE: Duration = Duration::from_millis(100);

struct Stopped;
type Asker = (fn() -> bool, Option<Instant>);

thread_local! {
    static DONE: Cell<usize> = const { Cell::new(0) };
    static ASKER: Cell<Option<Asker>> = const { Cell::new(None) };
}

/// The result of `work`, or None if `should_stop` said so on the way.
pub fn stoppable<T>(should_stop: fn() -> bool, work: impl FnOnce() -> T) -> Option<T> {
    let outer = ASKER.replace(Some((should_stop, None)));
    // What kernels keep between calls is scratch space, or is set only once it is whole.
    let outcome = catch_unwind(AssertUnwindSafe(work));
    ASKER.set(outer);
    outcome
        .map_err(|payload| {
            if !payload.is::<Stopped>() {
                resume_unwind(payload)
            }
        })
        .ok()
}

#[inline]
pub fn tick(work: usize) {
    let done = DONE.get() + work;
    DONE.set(if done < WORK { done } else { 0 });
    if done >= WORK {
        ask();
    }
}

/// `Vec::resize`, in steps: first touching gigabytes takes seconds.
pub fn resize<T: Clone>(values: &mut Vec<T>, length: usize, value: T) {
    values.truncate(length);
    values.reserve_exact(length - values.len());
    while values.len() < length {
        let step = (length - values.len()).min(WORK / 4);
        values.resize(values.len() + step, value.clone());
        tick(4 * step);
    }
}

#[cold]
fn ask() {
    let Some((should_stop, asked)) = ASKER.get() else { return };
    if asked.is_none_or(|when| when.elapsed() >= PAUSE) {
        ASKER.set(Some((should_stop, Some(Instant::now()))));
        if asked.is_some() && should_stop() {
            resume_unwind(Box::new(Stopped));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_work_stops_and_other_work_ends() {
        assert_eq!(stoppable(|| true, || (0..u64::MAX).for_each(|_| tick(1000))), None);
        assert_eq!(stoppable(|| false, || (0..5).map(|_| tick(WORK)).count()), Some(5));
    }
}
