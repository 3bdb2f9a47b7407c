//! Rust tokens as text for the compiler, with the way back from a place in it to a token.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote_spanned;

#[derive(Default)]
pub struct Text {
    pub text: String,
    /// Where each token starts in the text.
    starts: Vec<(usize, Span)>,
}

impl Text {
    /// Not recursive, since the nesting hasn't been checked yet.
    pub fn new(stream: TokenStream) -> Text {
        let mut text = Text::default();
        let mut open = vec![(stream.into_iter().peekable(), None)];
        while let Some((tokens, closing)) = open.last_mut() {
            match tokens.next() {
                // Documentation comments arrive as attributes.
                Some(TokenTree::Punct(punct))
                    if punct.as_char() == '#' && tokens.next_if(is_documentation).is_some() => {}
                Some(TokenTree::Group(group)) => {
                    let (opening, closing) = match group.delimiter() {
                        Delimiter::Parenthesis => ("(", ")"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Brace => ("{", "}"),
                        // An expression that another macro passed in keeps its precedence.
                        Delimiter::None if group.stream().into_iter().any(is_operator) => {
                            ("(", ")")
                        }
                        Delimiter::None => ("", ""),
                    };
                    text.push(opening, group.span_open());
                    open.push((
                        group.stream().into_iter().peekable(),
                        Some((closing, group.span_close())),
                    ));
                }
                Some(token) => text.push(&token.to_string(), token.span()),
                None => {
                    if let Some((closing, span)) = *closing {
                        text.push(closing, span);
                    }
                    open.pop();
                }
            }
        }
        text
    }

    fn push(&mut self, token: &str, span: Span) {
        let last = self.text.chars().next_back();
        if matches!(last, Some(';' | '{' | '}')) {
            self.text.push('\n');
        } else if !matches!(last, None | Some('(' | '[' | '^'))
            && !matches!(token, "(" | ")" | "[" | "]" | "," | ";")
        {
            self.text.push(' ');
        }
        self.starts.push((self.text.len(), span));
        self.text += token;
    }

    fn span_at(&self, byte: usize) -> Span {
        let after = self.starts.partition_point(|start| start.0 <= byte);
        self.starts.get(after.saturating_sub(1)).map_or(Span::call_site(), |start| start.1)
    }

    /// Two tokens that lie where a place starts and ends, for an error to underline.
    pub fn ends(&self, place: ctnr_codegen::Span) -> TokenStream {
        let first = self.span_at(place.start);
        let last = self.span_at(place.end.saturating_sub(1).max(place.start));
        [quote_spanned!(first=> _), quote_spanned!(last=> _)].into_iter().collect()
    }
}

fn is_documentation(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.stream().into_iter().next().is_some_and(|first| first.to_string() == "doc"))
}

fn is_operator(token: TokenTree) -> bool {
    matches!(token, TokenTree::Punct(_))
}
