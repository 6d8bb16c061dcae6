//! Decoding, and places in sources.

use regc_grammar::{MAX_SOURCE_BYTES, Source, Sources, Span, decode};

#[test]
fn every_encoding_gives_the_same_text() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}const Δ = 1;\r\n// é\r");
        let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), "const Δ = 1;\n// é\n");
        }
    }
    assert_eq!(decode(b"// caf\xe9 \x93x\x94").unwrap(), "// café “x”");
    assert_eq!(decode(b"").unwrap(), "");
}

#[test]
fn binary_and_huge_files_are_refused() {
    for bytes in
        [&b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..], b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\xff\xfe\x00\xd8"]
    {
        assert_eq!(decode(bytes).unwrap_err(), "the file holds binary data, not text");
    }
    assert!(decode(&vec![b' '; MAX_SOURCE_BYTES]).is_ok());
    assert!(decode(&vec![b' '; MAX_SOURCE_BYTES + 1]).unwrap_err().contains("larger than 16 MiB"));
}

#[test]
fn positions_count_characters_from_one() {
    let mut sources = Sources::default();
    sources.add(Source::new("first", ""));
    let file = sources.add(Source::new("a.regp", "a\n\nΔε x\n"));
    let source = &sources[file];
    assert_eq!(
        [0, 1, 2, 8, 99].map(|offset| source.position(offset)),
        [(1, 1), (1, 2), (2, 1), (3, 4), (4, 1)]
    );
    assert_eq!([0, 1, 2, 3, 4, 5].map(|number| source.line(number)), ["", "a", "", "Δε x", "", ""]);
    let span = Span { file, start: 5, end: 7 }.to(Span { file, start: 8, end: 9 });
    assert_eq!((sources.snippet(span), sources.location(span).as_str()), ("ε x", "a.regp:3:2"));
    assert_eq!(sources.iter().last().map(|(id, source)| (id, source.name())), Some((file, "a.regp")));
}
