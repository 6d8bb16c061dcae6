//! Loopback addresses for workers.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Free ports below those that the system gives to callers, from a stretch that depends on the process.
pub fn free_addresses(count: usize) -> Vec<String> {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let port = || 10_000 + (std::process::id() % 20_000 * 1009 + NEXT.fetch_add(1, Relaxed)) % 20_000;
    let addresses = std::iter::repeat_with(|| format!("127.0.0.1:{}", port()));
    addresses.filter(|address| TcpListener::bind(address).is_ok()).take(count).collect()
}
