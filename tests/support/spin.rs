//! Has SPIN check a model. It needs `spin` and a C compiler.

use std::process::Command;

/// The assertion that fails, if one does. The search must be complete.
pub fn failed_assertion(model: &str) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.pml"), model).unwrap();
    let script = "spin -a model.pml && cc -w -DSAFETY -o pan pan.c && ./pan -n -w20 -m200000";
    let done = Command::new("sh").args(["-c", script]).current_dir(&folder).output().unwrap();
    let said = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
    let failed = said
        .split_once("assertion violated ")
        .map(|(_, rest)| rest.split_whitespace().next().unwrap().to_owned());
    let is_complete =
        said.contains("errors: 0") && !said.contains("too small") && !said.contains("not completed");
    assert!(failed.is_some() || is_complete, "{said}");
    failed
}
