//! What a worker sends in place of timely's first message, if it gives up before all have met.

use super::{Cause, Loss};

/// The mark, the cause and the rank.
pub const BYTES: usize = 6;
/// No message of timely's starts with it.
const MARK: u8 = b'!';
const CAUSES: [Cause; 4] = [Cause::Died, Cause::Absent, Cause::Timeout, Cause::Interrupt];

pub fn write(loss: Loss) -> [u8; BYTES] {
    let [a, b, c, d] = (loss.rank as u32).to_le_bytes();
    [MARK, CAUSES.iter().position(|cause| *cause == loss.cause).unwrap_or(0) as u8, a, b, c, d]
}

pub fn read(bytes: &[u8], workers: usize) -> Option<Loss> {
    let [MARK, cause, a, b, c, d] = *bytes else { return None };
    let loss =
        Loss { rank: u32::from_le_bytes([a, b, c, d]) as usize, cause: *CAUSES.get(usize::from(cause))? };
    (loss.rank < workers).then_some(loss)
}
