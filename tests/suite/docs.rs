//! The examples in the manual. A block's fence says what it is:
//!
//! - `ctnr` is a system, which must pass `check`;
//! - `ctnr NAME` and `toml NAME` are also saved under that name;
//! - `console` has commands after `$ `, each followed by lines that its output must contain.

use crate::common::{Sandbox, in_checkout};

#[test]
fn the_examples_in_the_manual_work() {
    let pages = std::fs::read_dir(in_checkout("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut tried = 0;
    for page in pages
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
        .chain([in_checkout("README.md")])
    {
        let (sandbox, text) = (Sandbox::new(), std::fs::read_to_string(&page).unwrap());
        for block in text.split("```").skip(1).step_by(2) {
            let (fence, body) = block.split_once('\n').unwrap();
            let (kind, name) = fence.split_once(' ').unwrap_or((fence, "example.ctnr"));
            match kind {
                "ctnr" | "toml" => sandbox.write(name, body),
                "console" => body.split("$ ctnr ").skip(1).for_each(|call| {
                    let (arguments, shown) = call.split_once('\n').unwrap();
                    let is_literal =
                        |word: &str| word.starts_with('\'') || !word.contains(['[', '{', '*']);
                    assert!(
                        arguments.split(' ').all(is_literal),
                        "a shell would expand {arguments}"
                    );
                    let outcome = sandbox.call(arguments);
                    assert_eq!(
                        outcome.status != 0,
                        shown.starts_with("error"),
                        "{}: {arguments}: {}",
                        page.display(),
                        outcome.err
                    );
                    let printed = outcome.err + &outcome.out;
                    shown.lines().for_each(|line| {
                        assert!(
                            printed.contains(line.trim_end_matches('…').trim()),
                            "{arguments}: `{line}` is not in\n{printed}"
                        )
                    });
                }),
                _ => continue,
            }
            if kind == "ctnr" && !name.starts_with("wrong") {
                sandbox.ok(&format!("check {name}"));
            }
            tried += 1;
        }
        let is_placeholder =
            |word: &str| word.len() > 2 && word.starts_with('@') && word.ends_with('@');
        assert!(!text.split_whitespace().any(is_placeholder), "{}", page.display());
        for link in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                link.starts_with("http") || page.parent().unwrap().join(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
    assert!(tried >= 10);
}
