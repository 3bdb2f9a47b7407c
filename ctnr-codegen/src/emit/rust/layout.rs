//! Lays the back end's tokens out as text. It knows only as much of Rust as that writes.
//!
//! Tokens have no comments, so these travel as attributes that only this module reads.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use quote::quote;

/// A comment on a line of its own, after an empty one.
pub fn heading(text: &str) -> TokenStream {
    quote!(#[heading = #text])
}

/// A comment at the end of the statement before it.
pub fn remark(text: &str) -> TokenStream {
    quote!(#[remark = #text])
}

pub fn text(tokens: TokenStream) -> String {
    let mut page = Page { text: String::new(), depth: 0, gap: Gap::Nothing };
    page.write(tokens, true);
    page.text + "\n"
}

/// What goes before the next token.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Nothing,
    Space,
    Line,
}

struct Page {
    text: String,
    depth: usize,
    gap: Gap,
}

impl Page {
    /// In a block, each statement or entry has a line.
    fn write(&mut self, tokens: TokenStream, is_block: bool) {
        let mut open_angles = 0;
        let mut tokens = tokens.into_iter();
        while let Some(token) = tokens.next() {
            let punct = match token {
                TokenTree::Punct(punct) => punct,
                TokenTree::Group(group) => {
                    self.group(&group);
                    continue;
                }
                word => {
                    self.put(&word.to_string(), Gap::Space);
                    continue;
                }
            };
            match punct.as_char() {
                '#' => {
                    if let Some(TokenTree::Group(attribute)) = tokens.next() {
                        self.attribute(&attribute);
                    }
                }
                ':' if punct.spacing() == Spacing::Joint => {
                    tokens.next();
                    self.attach("::", Gap::Nothing);
                }
                '<' => {
                    open_angles += 1;
                    self.attach("<", Gap::Nothing);
                }
                '>' => {
                    open_angles -= 1;
                    self.attach(">", Gap::Space);
                }
                ';' => self.attach(";", Gap::Line),
                ',' if is_block && open_angles == 0 => self.attach(",", Gap::Line),
                ',' => self.attach(",", Gap::Space),
                ':' => self.attach(":", Gap::Space),
                '.' => self.attach(".", Gap::Nothing),
                '=' => self.put("=", Gap::Space),
                prefix => self.put(&prefix.to_string(), Gap::Nothing),
            }
        }
    }

    fn group(&mut self, group: &Group) {
        let last = group.stream().into_iter().last();
        let ends_in_comma = matches!(last, Some(TokenTree::Punct(punct)) if punct.as_char() == ',');
        match group.delimiter() {
            Delimiter::Brace => self.block("{", group.stream(), "}"),
            Delimiter::Bracket if ends_in_comma => self.block("[", group.stream(), "]"),
            Delimiter::Bracket => self.inline("[", group.stream(), "]"),
            Delimiter::Parenthesis => self.inline("(", group.stream(), ")"),
            Delimiter::None => self.write(group.stream(), false),
        }
    }

    fn block(&mut self, open: &str, tokens: TokenStream, close: &str) {
        self.put(open, Gap::Line);
        self.depth += 1;
        self.write(tokens, true);
        self.depth -= 1;
        self.gap = Gap::Line;
        self.put(close, Gap::Line);
    }

    fn inline(&mut self, open: &str, tokens: TokenStream, close: &str) {
        if self.gap == Gap::Space {
            self.gap = Gap::Nothing;
        }
        self.put(open, Gap::Nothing);
        self.write(tokens, false);
        self.attach(close, Gap::Space);
    }

    fn attribute(&mut self, attribute: &Group) {
        let words: Vec<String> =
            attribute.stream().into_iter().map(|token| token.to_string()).collect();
        let [kind, _, quoted] = &words[..] else {
            self.put("#", Gap::Nothing);
            self.group(attribute);
            self.gap = Gap::Line;
            return;
        };

        let comment = quoted.trim_matches('"');
        match kind.as_str() {
            "heading" => {
                self.text.push('\n');
                self.put(&format!("// {comment}"), Gap::Line);
            }
            "remark" => self.attach(&format!(" // {comment}"), Gap::Line),
            _ => self.put(&format!("///{comment}"), Gap::Line),
        }
    }

    /// Writes after the gap that is due, and says which is due next.
    fn put(&mut self, text: &str, next: Gap) {
        match self.gap {
            Gap::Nothing => {}
            Gap::Space => self.text.push(' '),
            Gap::Line => self.text += &format!("\n{}", "    ".repeat(self.depth)),
        }
        self.attach(text, next);
    }

    /// Writes with no gap.
    fn attach(&mut self, text: &str, next: Gap) {
        self.text += text;
        self.gap = next;
    }
}
