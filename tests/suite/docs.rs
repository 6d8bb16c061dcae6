//! Runs the commands and programs that the README and the manual show.
//!
//! | A block of | Is |
//! | --- | --- |
//! | `regp` that starts with `// NAME.regp` | A file for the commands after it |
//! | Any other `regp` | A program that must verify, or with `regp,run` pass its runs |
//! | `console` | Commands. Each `$ regc` must exit with 0, or as `# exit N` says, and print the lines below it |

use crate::support::regc;
use std::path::{Path, PathBuf};

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain(["README.md".into()])
        .collect()
}

/// `session` is what follows a `$ `. It runs in `folder`, where the folders of the repository are not.
fn run(session: &str, folder: &Path) {
    let (line, shown) = session.split_once('\n').unwrap_or((session, ""));
    let Some(line) = line.strip_prefix("regc ") else { return };
    let (words, status) =
        line.split_once("# exit ").map_or((line, 0), |(words, status)| (words, status.parse().unwrap()));
    let located =
        |word: String| if word.contains('/') { std::path::absolute(word).unwrap() } else { word.into() };
    let said = shlex::split(words)
        .unwrap()
        .into_iter()
        .fold(regc("").within(folder), |call, word| call.arg(located(word)))
        .text(status);
    let mut lines = said.lines().map(str::trim_end);
    shown.lines().for_each(|wanted| {
        assert!(lines.any(|line| line == wanted), "`{wanted}` is not in the output of `{line}`:\n{said}")
    });
}

#[test]
fn commands_and_programs_do_what_is_shown() {
    let (mut commands, mut programs) = (0, 0);
    for page in pages() {
        let (text, folder) = (std::fs::read_to_string(page).unwrap(), tempfile::tempdir().unwrap());
        for (language, code) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            let name = code
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("// "))
                .filter(|name| name.ends_with(".regp"));
            match (language, name) {
                ("regp", Some(name)) => std::fs::write(folder.path().join(name), code).unwrap(),
                ("regp", None) => assert_eq!(regc("verify -").stdin(code).json(0)["verdict"], "holds"),
                ("regp,run", _) => {
                    assert_eq!(regc("run - --runs 20").stdin(code).json(0)["verdict"], "passed")
                }
                ("console", _) => format!("\n{}", code.replace("\\\n", ""))
                    .split("\n$ ")
                    .skip(1)
                    .for_each(|session| run(session, folder.path())),
                _ => continue,
            }
            commands += code.matches("$ regc").count();
            programs += usize::from(language != "console");
        }
    }
    assert!(commands >= 40 && programs >= 8);
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect::<String>().split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                text.clone()
            } else {
                std::fs::read_to_string(page.with_file_name(file)).expect(link)
            };
            let slug = |heading: &str| {
                heading
                    .trim_start_matches('#')
                    .trim()
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(['`', ',', '.', ':'], "")
            };
            assert!(
                anchor.is_empty() || target.lines().any(|line| line.starts_with('#') && slug(line) == anchor),
                "{page:?}: {link}"
            );
        }
    }
}
