use crate::console::{Console, Exit, Result};
#[derive(clap::Args)]
pub struct Args {}
pub fn main(_: &Args, _: &Console) -> Result<Exit> {
    Ok(Exit::NoAnswer)
}
