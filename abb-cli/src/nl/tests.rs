use super::*;
use crate::model::Range;
use crate::rust;

const CIRCLE: &str = include_str!("../../tests/models/circle.nl");
const OPERATORS: &str = include_str!("../../tests/models/operators.nl");
const LOGIC: &str = include_str!("../../tests/models/logic.nl");
const CIRCLE_BINARY: &[u8] = include_bytes!("../../tests/models/circle-binary.nl");

fn unnamed(bytes: impl AsRef<[u8]>) -> Result<Model, Refusal> {
    read(bytes.as_ref(), &Names::default(), None)
}

fn model(bytes: impl AsRef<[u8]>) -> Model {
    unnamed(bytes).unwrap()
}

fn named(variables: [&str; 2]) -> Names {
    Names { variables: variables.map(String::from).into(), rows: vec![] }
}

/// The binary form of a text file that starts with `letter`.
fn binary(text: &str, letter: char, big_endian: bool) -> Vec<u8> {
    let lines: Vec<&str> = text.lines().collect();
    let arithmetic = if big_endian { " 0 0 2 1" } else { " 0 0 1 1" };
    let mut out = format!(
        "{letter}{}\n",
        &lines[..10].join("\n").replace(" 0 0 0 1\n", &format!("{arithmetic}\n"))[1..]
    )
    .into_bytes();
    let put = |out: &mut Vec<u8>, bytes: &[u8]| match big_endian {
        true => out.extend(bytes.iter().rev()),
        false => out.extend(bytes),
    };
    let mut is_bounds = false;
    for line in &lines[10..] {
        let tag = line.as_bytes()[0];
        if tag.is_ascii_alphabetic() {
            is_bounds = matches!(tag, b'b' | b'r');
        }
        let is_tagged = is_bounds || tag.is_ascii_alphabetic();
        out.extend(is_tagged.then_some(tag));
        for (place, word) in line[usize::from(is_tagged)..].split_whitespace().enumerate() {
            if (is_bounds && tag != b'5') || tag == b'n' || (!is_tagged && place == 1) {
                put(&mut out, &word.parse::<f64>().unwrap().to_le_bytes());
            } else if tag == b's' || (tag == b'o' && !letter.eq_ignore_ascii_case(&'b')) {
                put(&mut out, &word.parse::<i16>().unwrap().to_le_bytes());
            } else if tag == b'S' && place == 2 {
                put(&mut out, &(word.len() as i32).to_le_bytes());
                out.extend(word.bytes());
            } else if tag != b'l' && letter.eq_ignore_ascii_case(&'h') {
                put(&mut out, &word.parse::<i64>().unwrap().to_le_bytes());
            } else {
                put(&mut out, &word.parse::<i32>().unwrap().to_le_bytes());
            }
        }
    }
    out
}

/// A model of one variable whose objective is given in prefix order.
fn with_objective(expression: &str) -> String {
    format!("g0\n1 0 1\n0 1\n0 0\n0 1 0\n0 0\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\nO0 0\n{expression}b\n3\n")
}

#[test]
fn linear_parts_bounds_and_start_are_read() {
    let circle = model(CIRCLE);
    assert_eq!(circle.bounds, [Range { lo: -3.0, hi: 3.0 }, Range { lo: -3.0, hi: f64::INFINITY }]);
    assert_eq!(circle.start, Some(vec![0.0, 0.75]));
    let source = rust::for_runner(&circle);
    for line in [
        "x[0] * x[1] + x[1]",
        "let t1 = x[0].powi(2) + x[1].powi(2);",
        "t1 >= 1.0,",
        "t1 <= 4.0,",
        "x[0] - x[1] == 0.5,",
    ] {
        assert!(source.lines().any(|other| other.trim() == line), "no `{line}` in\n{source}");
    }
}

#[test]
fn binary_files_give_the_same_model() {
    assert_eq!(model(CIRCLE_BINARY), model(CIRCLE));
    for text in [CIRCLE, OPERATORS, LOGIC] {
        for (letter, big_endian) in "bBzZhH".chars().flat_map(|letter| [(letter, false), (letter, true)]) {
            assert_eq!(model(binary(text, letter, big_endian)), model(text));
        }
    }
}

#[test]
fn the_first_line_may_have_a_capital_and_more_words_than_it_counts() {
    assert_eq!(model(CIRCLE.replacen("g3 1 1 0", "G3 1 1 0 7 more", 1)), model(CIRCLE));
    let bare = model(CIRCLE.replacen("g3 1 1 0", "g0 0 0 0", 1));
    assert_eq!((bare.echo.options.len(), bare.graph), (0, model(CIRCLE).graph));
}

#[test]
fn text_in_utf_16_is_read() {
    for encode in [u16::to_le_bytes, u16::to_be_bytes] {
        let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(encode));
        let marked = wide(&format!("\u{feff}{}", CIRCLE.replace('\n', "\r\n")));
        assert_eq!([model(&marked), model(wide(CIRCLE))], [model(CIRCLE), model(CIRCLE)]);
        assert_eq!(lines(&wide("\u{feff}débit\r\nx\r\n")), ["débit", "x"]);
        let refusal = |bytes: &[u8]| unnamed(bytes).unwrap_err().reason;
        assert!(refusal(&marked[..marked.len() - 1]).contains("cut short"));
        assert!(refusal(&wide(&CIRCLE.replacen('g', "b", 1))).contains("binary file was saved as UTF-16"));
    }
}

#[test]
fn later_bounds_replace_earlier_ones() {
    assert_eq!(model(CIRCLE.replacen("\nr\n", "\nb\n4 1\n3\nr\n5 1 1\n3\nr\n", 1)), model(CIRCLE));
}

#[test]
fn crossed_bounds_become_a_constraint_that_cannot_hold() {
    let crossed =
        read(CIRCLE.replacen("0 -3 3", "0 3 -3", 1).as_bytes(), &named(["flow", "y"]), None).unwrap();
    assert_eq!(crossed.remarks, ["the bounds of `flow`, 3.0 and -3.0, hold no number"]);
    assert_eq!(crossed.bounds[0], Range { lo: 0.0, hi: 0.0 });
    assert!(rust::for_runner(&crossed).contains(" x[0] >= 1.0,\n"));
}

#[test]
fn a_binary_may_be_fixed_at_one() {
    let fixed = model(CIRCLE.replacen(" 0 0 0 0 0\n", " 1 0 0 0 0\n", 1).replacen("2 -3", "4 1", 1));
    assert_eq!((fixed.bounds[1], fixed.integers), (Range { lo: 1.0, hi: 1.0 }, vec![1]));
}

#[test]
fn objno_chooses_the_objective_with_its_sense() {
    let two = CIRCLE.replacen(" 2 2 1 1 1", " 2 2 2 1 1", 1) + "O1 1\no41\nv1\nG1 1\n0 3\n";
    let chosen = |objno| read(two.as_bytes(), &Names::default(), objno);
    let [first, second, none] = [None, Some(2), Some(0)].map(|objno| chosen(objno).unwrap());
    assert_eq!(rust::for_runner(&first), rust::for_runner(&model(CIRCLE)));
    assert!(!first.maximize && first.remarks[0].contains("the first of 2 objectives"));
    assert!(second.maximize && rust::for_runner(&second).contains(" x[1].sin() + 3.0 * x[0]\n"));
    assert_eq!((second.remarks.len(), none.objective), (0, None));
    assert!(chosen(Some(3)).unwrap_err().reason.contains("`objno` is 3"));
}

/// A checkpoint resumes only under the code that wrote it. `tests/compiled.rs` checks what these files mean.
#[test]
fn the_code_that_is_compiled_does_not_change() {
    for (text, code) in [
        (OPERATORS, include_str!("../../tests/models/operators-compiled.rs")),
        (LOGIC, include_str!("../../tests/models/logic-compiled.rs")),
    ] {
        assert_eq!(rust::for_runner(&model(text)), code.replace('\r', ""));
    }
}

#[test]
fn operands_that_cannot_be_read_exactly_are_refused() {
    for (expression, message) in [
        ("o57\nv0\nv0\n", "line 14: the digits of `round`"),
        ("o57\nv0\nn23\n", "the digits of `round`"),
        ("o58\nv0\nn1\n", "`trunc` to decimal places"),
        ("o64\n2\nn1\nv0\nn2\nv0\n", "must be numbers"),
        ("o64\n3\nn1\nn5\nn2\nn4\nn3\nv0\n", "must not decrease"),
        ("o74\n2000000000\n", "too large"),
    ] {
        let refusal = unnamed(with_objective(expression)).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
    let nested = format!("{}L0\n{}v0\n", with_objective("v0\n"), "o73\nv0\n".repeat(60));
    assert!(unnamed(nested.replacen("1 0 1", "1 0 1 0 0 1", 1)).unwrap_err().reason.contains("too large"));
}

#[test]
fn an_editors_marks_change_nothing() {
    for text in [
        format!("\u{feff}{CIRCLE}"),
        CIRCLE.replace('\n', "\r\n"),
        CIRCLE.replace('\n', "\r"),
        CIRCLE.replace('\n', " \t# é\n"),
        CIRCLE.replace("\nC", "\n\n# a constraint\nC") + "\n\n",
    ] {
        assert_eq!(model(text), model(CIRCLE));
    }
    assert_eq!(lines("\u{feff}a b\r\n\x1b[2J\n".as_bytes()), ["a b", "\u{fffd}[2J"]);
}

#[test]
fn segments_come_in_any_order() {
    let (front, back) = CIRCLE.split_at(CIRCLE.find("d1\n").unwrap());
    let moved = front.replace("V2", &format!("{back}V2"));
    assert_eq!(rust::program(model(moved)), rust::program(model(CIRCLE)));
}

#[test]
fn integers_end_their_groups_and_binaries_keep_within_their_ends() {
    let with = |counts: &str| model(CIRCLE.replacen(" 0 0 0 0 0\n", counts, 1));
    assert_eq!(with(" 0 0 1 0 0\n").integers, [1]);
    let mixed = with(" 1 1 0 0 0\n");
    assert_eq!((mixed.integers, mixed.bounds[0].lo, mixed.bounds[0].hi), (vec![0, 1], 0.0, 1.0));
}

#[test]
fn a_special_ordered_set_gets_a_binary_for_each_place() {
    let with = |suffixes: &str| model(CIRCLE.replacen("S4 1 scaling_factor\n0 1.5\n", suffixes, 1));
    let first = with("S0 2 sosno\n0 7\n1 7\n");
    assert_eq!((&first.integers[..], first.constraints.len(), first.stated.variables), (&[2, 3][..], 5, 2));
    for harmless in ["S0 2 sosno\n0 -7\n1 -7\n", "S0 2 sosno\n0 1\n1 2\n", "S0 2 sos\n0 7\n1 7\n"] {
        assert_eq!(with(harmless), model(CIRCLE));
    }
}

#[test]
fn refusals_name_the_cause_and_the_line() {
    for (from, to, message) in [
        ("g3", "<?xml", "line 1: this is not a .nl file"),
        (" 2 2 1 1 1", " 2000000000 2 1 1 1", "line 2: the model is too large: 2000000000 variables"),
        (" 2 2 1 1 1", " 2 2 3 1 1", "without the segment O1"),
        (" 2 2 1 1 1", " 2 2 1 1 1 1", "without the segment L0"),
        ("4 0.5", "5 1 0", "line 35: a complement needs"),
        ("4 0.5", "5 2 2", "constraint 1 complements a bound that v1 lacks"),
        (" 0 0 0 1\n", " 0 1 0 1\n", "line 6: external functions"),
        (" 0 0 0 0 0\n", " 0 0 3 0 0\n", "line 7: there are more integer variables"),
        ("o5", "o56", "line 14: the operator `precision` (o56) is not supported"),
        ("o5", "o999", "line 14: unknown operator o999"),
        ("o5\nv0", "o5\nv2", "line 15: v2 is used before it is defined"),
        ("o5\nv0", "o5\nv3", "line 15: there is no variable 3"),
        ("n2", "n2,5", "line 16: expected a number, found `2,5`"),
        ("n2", "n2 5", "line 16: expected the end of the line, found `5`"),
        ("n2", "nNaN", "line 16: expected a number, found `NaN`"),
        ("n2", "n1e999", "line 16: this number is infinite"),
        ("C1", "C0", "line 23: the segment C0 appears twice"),
        ("C1\nn0\n", "", "without the segment C1"),
        ("0 -3 3", "2 inf", "line 37: the bounds inf and inf are infinite on the wrong side"),
    ] {
        let refusal = unnamed(CIRCLE.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(refusal.contains(message), "`{to}` gives: {refusal}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for bytes in [CIRCLE.as_bytes(), OPERATORS.as_bytes(), CIRCLE_BINARY] {
        for length in 0..bytes.len() {
            assert!(unnamed(&bytes[..length]).is_err(), "{}", bytes[..length].escape_ascii());
        }
    }
}

#[test]
fn too_many_operators_are_refused() {
    let refusal = unnamed(with_objective(&"o16\n".repeat(MAX_NODES + 1))).unwrap_err();
    assert_eq!(refusal.place, Place::Line(12 + MAX_NODES));
}

#[test]
fn long_and_deep_expressions_become_small_statements() {
    let count = 20_000;
    for expression in [
        format!("o54\n{count}\n{}", "v0\n".repeat(count)),
        format!("o12\n{count}\n{}", "v0\n".repeat(count)),
        "o0\n".repeat(count - 1) + &"v0\n".repeat(count),
        "o1\nv0\no41\n".repeat(count - 1) + "v0\n",
    ] {
        let source = rust::for_runner(&model(with_objective(&expression)));
        assert_eq!(source.matches("x[0]").count(), count);
        assert!(source.split(';').all(|statement| statement.len() < 4000));
        let depths = source.bytes().scan(0, |depth, byte| {
            *depth += i32::from(byte == b'(') - i32::from(byte == b')');
            Some(*depth)
        });
        assert!(depths.max() < Some(32));
    }
}

#[test]
fn a_converted_model_reads_as_a_person_would_write_it() {
    let converted = |expression: &str| rust::program(model(with_objective(&expression.replace(' ', "\n"))));
    for (expression, line) in [
        ("o5 o0 n-10 v0 n2 ", "(x[0] - 10.0).powi(2)"),
        ("o0 o2 n-1 o41 v0 n3 ", "3.0 - x[0].sin()"),
        ("o1 o2 v0 n4 n-2 ", "4.0 * x[0] + 2.0"),
    ] {
        let source = converted(expression);
        assert!(source.contains(&format!("\n    {line}\n")), "{source}");
    }
    let mut wide = model(with_objective(&("o2\no44\no0\nn0.123456789\nv0\n".repeat(60) + "v0\n")));
    wide.start = Some(vec![0.1 + 0.2; 40]);
    for source in [wide, model(OPERATORS), model(LOGIC)].map(rust::program) {
        assert!(source.lines().all(|line| line.len() <= 100), "{source}");
    }
}

#[test]
fn names_never_become_code() {
    let hostile = named(["*/ fn main() {} \"\\\n\u{202e}", "x\rpanic!();\u{2028}"]);
    let (named, plain) = (|| read(CIRCLE.as_bytes(), &hostile, None).unwrap(), model(CIRCLE));
    assert_eq!(rust::for_runner(&named()), rust::for_runner(&plain));
    let code = |model| -> Vec<String> {
        rust::program(model).lines().map(|line| line.split("//").next().unwrap().to_owned()).collect()
    };
    assert_eq!(code(named()), code(plain));
    assert!(rust::program(named()).bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)));
}

/// Damages `bytes` in one place: by a byte, by a word of the format, or by a piece of the file itself.
fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const WORDS: [&[u8]; 12] = [
        b"\n",
        b"-",
        b"2147483647",
        b"e308",
        b"inf",
        b"o54\n",
        b"o35\n",
        b"o22\n",
        b"v2\n",
        b"n-0\n",
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
    ];
    let mut span = || {
        let start = random.usize(..=bytes.len());
        start..bytes.len().min(start + [0, 1, 1, 4, 30][random.usize(..5)])
    };
    let (target, source) = (span(), span());
    let replacement = match random.u8(..4) {
        0 => vec![random.u8(..)],
        1 => vec![random.u8(b'0'..=b'9')],
        2 => random.choice(WORDS).unwrap().to_vec(),
        _ => bytes[source].to_vec(),
    };
    bytes.splice(target, replacement);
}

#[test]
fn fuzzed_files_are_refused_or_give_valid_rust() {
    let mut random = fastrand::Rng::with_seed(7);
    let samples = [CIRCLE.into(), LOGIC.into(), CIRCLE_BINARY.to_vec(), binary(OPERATORS, 'h', true)];
    let (mut accepted, mut refused) = (0, 0);
    for sample in samples.iter().cycle().take(20_000) {
        let mut bytes = sample.clone();
        (0..random.usize(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
        match unnamed(&bytes) {
            Ok(model) => {
                accepted += 1;
                assert!(model.bounds.iter().all(|range| range.lo <= range.hi));
                let source = if random.bool() { rust::for_runner(&model) } else { rust::program(model) };
                assert!(syn::parse_file(&source).is_ok(), "{source}");
                assert!(!source.contains("NaN") && !source.contains("inf"), "{source}");
            }
            Err(refusal) => {
                refused += 1;
                assert!(
                    refusal.reason.len() < 250 && !refusal.reason.contains(char::is_control),
                    "{refusal}"
                );
            }
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted} accepted, {refused} refused");
}
