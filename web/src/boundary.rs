//! The calls between WebAssembly and `app/worker.js`.

#![expect(unsafe_code, reason = "naming imports and exports counts as unsafe; no pointer is ever read here")]

use std::cell::RefCell;

use serde_json::json;

use crate::advice::in_buttons;
use crate::images::Images;
use crate::request::{Answer, Failure, Request};

#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    /// Hands over the next part of the answer, which the worker copies at once.
    safe fn take(start: *const u8, length: usize);
    /// Tells how many tracks are decoded, and of how many.
    safe fn decoded(done: usize, all: usize);
    /// Tells how many images of a file have been looked at.
    pub safe fn surveyed(count: usize);
}

thread_local! {
    static INPUTS: RefCell<Vec<Vec<u8>>> = RefCell::default();
    static IMAGES: RefCell<Images> = RefCell::default();
}

/// Makes room for the next input, which the worker then fills: first the request, then its files.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    INPUTS.with_borrow_mut(|inputs| inputs.push_mut(vec![0; length]).as_mut_ptr())
}

/// Carries out the request. The answer is JSON, and then any bytes that go with it.
#[unsafe(no_mangle)]
pub extern "C" fn answer() {
    let (json, bytes) = match flopkit::with_progress(|done, all| decoded(done, all), carry_out) {
        Ok(Answer { value, bytes }) => (json!({ "value": value }), bytes),
        Err(Failure { message, tried }) => {
            (json!({ "error": in_buttons(&message), "tried": tried }), Vec::new())
        }
    };
    for part in [json.to_string().into_bytes(), bytes] {
        take(part.as_ptr(), part.len());
    }
}

fn carry_out() -> Result<Answer, Failure> {
    let mut inputs = INPUTS.take().into_iter();
    let request: Request = serde_json::from_slice(&inputs.next().unwrap_or_default())?;
    IMAGES.with_borrow_mut(|images| request.carry_out(images, inputs.collect()))
}
