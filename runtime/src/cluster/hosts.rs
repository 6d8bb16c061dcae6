//! The hosts file: one `address:port` line for each worker, in order of rank.

use std::net::{SocketAddr, ToSocketAddrs};

#[derive(Debug, Clone)]
pub struct Hosts {
    /// Each line as it is written, and all that it resolves to.
    workers: Vec<(String, Vec<SocketAddr>)>,
}

impl Hosts {
    /// The text is as `regc_grammar::decode` gives it. An error is a line's number and what is wrong with it.
    pub fn parse(text: &str) -> Result<Self, (usize, String)> {
        let mut workers: Vec<(String, Vec<SocketAddr>)> = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let name = line.split('#').next().unwrap_or_default().trim();
            if name.is_empty() {
                continue;
            }
            let addresses = resolve(name).map_err(|why| (number, format!("`{name}` {why}")))?;
            let shares = |(_, known): &(_, Vec<_>)| known.iter().any(|known| addresses.contains(known));
            if let Some(rank) = workers.iter().position(shares) {
                return Err((number, format!("`{name}` is already the address of rank {rank}")));
            }
            workers.push((name.into(), addresses));
        }
        if workers.is_empty() {
            return Err((1, "there is no worker: write one `address:port` line for each".into()));
        }
        Ok(Self { workers })
    }

    pub fn count(&self) -> usize {
        self.workers.len()
    }

    pub fn name(&self, rank: usize) -> &str {
        &self.workers[rank].0
    }

    pub(super) fn addresses(&self, rank: usize) -> &[SocketAddr] {
        &self.workers[rank].1
    }
}

fn resolve(name: &str) -> Result<Vec<SocketAddr>, &'static str> {
    let port = name.rsplit_once(':').and_then(|(_, port)| port.parse::<u16>().ok());
    if port.is_none_or(|port| port == 0) || name.contains(char::is_whitespace) {
        return Err("is not an `address:port` with a port from 1 to 65535");
    }
    let addresses: Vec<_> = name.to_socket_addrs().into_iter().flatten().collect();
    if addresses.is_empty() {
        return Err("names no machine that is known here");
    }
    if addresses.iter().any(|address| address.ip().to_canonical().is_unspecified()) {
        return Err("stands for every address of a machine: write the one that the others reach it by");
    }
    Ok(addresses)
}
