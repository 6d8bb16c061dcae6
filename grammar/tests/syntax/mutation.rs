//! Damaged programs never panic the parser, and their errors point into the text.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use regc_grammar::{SyntaxErrorKind, decode, parse_argument};

use crate::{FILE, TOUR, parse};

const PIECES: &str = "| |\n|(|)|[|]|{|}|;|,|:|.|..|=|!|?|-|**|\"|'|\\|/*|//|#|≤|⊥|¬|“|\u{a0}|é|😀|\0|_|0x|\
    9223372036854775808|if |else |for |in |let |as |fn f|use a(k = |process|not |mut |elif |:=|++";

fn damage(edits: Vec<(Index, usize, &str)>) -> String {
    let mut text = TOUR.to_owned();
    for (at, length, piece) in edits {
        let start = text.floor_char_boundary(at.index(text.len()));
        text.replace_range(start..text.ceil_char_boundary(start + length), piece);
    }
    text
}

fn check(text: &str) {
    for errors in [parse(text).err(), parse_argument(FILE, text).err()].into_iter().flatten() {
        assert!(!errors.is_empty());
        for error in errors {
            assert_ne!(error.kind, SyntaxErrorKind::TooDeep, "the grammar accepts every text");
            for span in error.related.iter().map(|(span, _)| *span).chain([error.span]) {
                assert!(text.get(span.start as usize..span.end as usize).is_some(), "{error:?}");
            }
        }
    }
}

fn piece() -> impl Strategy<Value = &'static str> {
    select(PIECES.split('|').collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn damaged_programs(edits in prop::collection::vec((any::<Index>(), 0..6_usize, piece()), 1..4)) {
        check(&damage(edits));
    }

    #[test]
    fn jumbled_tokens(pieces in prop::collection::vec(piece(), 0..12)) {
        let text = pieces.concat();
        check(&text);
        check(&format!("fn f() {{ {text} }}"));
        check(&format!("use a(k = {text}) as m;"));
    }

    #[test]
    fn arbitrary_bytes(bytes in prop::collection::vec(any::<u8>(), 0..24)) {
        if let Ok(text) = decode(&bytes) {
            check(&text);
        }
    }
}
