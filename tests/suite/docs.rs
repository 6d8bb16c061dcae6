//! Runs the commands and programs that the README and the manual show.

use crate::support::regc;

fn pages() -> Vec<String> {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    docs.chain(["README.md".into()]).map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// A line `$ regc ...` must exit with 0, or as a comment `# exit N` says.
#[test]
fn commands_exit_as_shown() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    for line in pages()
        .iter()
        .flat_map(|page| blocks(page, "console"))
        .flat_map(str::lines)
        .filter_map(|line| line.strip_prefix("$ regc "))
    {
        let (words, status) =
            line.split_once("# exit ").map_or((line, 0), |(words, status)| (words, status.parse().unwrap()));
        let located = |word: &str| {
            if word.ends_with(".json") || word.starts_with("out.") {
                folder.path().join(word)
            } else {
                word.into()
            }
        };
        words.split_whitespace().fold(regc(""), |call, word| call.arg(located(word))).text(status);
        count += 1;
    }
    assert!(count >= 10);
}

#[test]
fn whole_programs_verify() {
    let pages = pages();
    let programs: Vec<_> = pages
        .iter()
        .flat_map(|page| blocks(page, "regp"))
        .filter(|text| text.contains("\nprocess(") && text.contains("processes "))
        .collect();
    assert!(programs.len() >= 2);
    programs
        .into_iter()
        .for_each(|program| assert_eq!(regc("verify -").stdin(program).json(0)["verdict"], "holds"));
}
