//! Work on the user's item that is done on tokens, because printing or dropping a syntax tree recurses as
//! deep as its longest sum.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::visit_mut::VisitMut;
use syn::{Expr, Item};

/// The deepest nesting of brackets and prefix operators. The parser recurses on both.
const MAX_NESTING: usize = 128;

pub fn is_pound(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == '#')
}

/// A group like `like` that holds `stream`.
pub fn regroup(like: &Group, stream: TokenStream) -> Group {
    let mut group = Group::new(like.delimiter(), stream);
    group.set_span(like.span());
    group
}

/// The tokens, with the invisible groups of `macro_rules!` opened.
///
/// The compiler ignores such a group once a procedural macro has handled it, so that `$e * $e` would lose
/// its grouping. Those around an operator therefore become parentheses.
pub fn flatten(tokens: TokenStream) -> impl Iterator<Item = TokenTree> {
    tokens.into_iter().flat_map(|token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            if needs_parentheses(&group) {
                vec![Group::new(Delimiter::Parenthesis, flatten(group.stream()).collect()).into()]
            } else {
                flatten(group.stream()).collect()
            }
        }
        other => vec![other],
    })
}

/// [`flatten`] at every depth, for tokens that were printed from a syntax tree.
pub fn flatten_all(tokens: TokenStream) -> TokenStream {
    let each = |token| match token {
        TokenTree::Group(group) => regroup(&group, flatten_all(group.stream())).into(),
        other => other,
    };
    flatten(tokens).map(each).collect()
}

fn needs_parentheses(group: &Group) -> bool {
    check_nesting(group.stream()).is_ok()
        && syn::parse2(group.stream()).is_ok_and(|expr| {
            let is_loose = matches!(expr, Expr::Binary(_) | Expr::Unary(_) | Expr::Cast(_) | Expr::Range(_));
            Dismantler(vec![expr]).finish();
            is_loose
        })
}

/// The function as written, less the attributes that only the macro knows.
pub fn without_param_attributes(item: TokenStream) -> TokenStream {
    let strip = |token| match token {
        TokenTree::Group(inputs) if inputs.delimiter() == Delimiter::Parenthesis => {
            let mut kept: Vec<TokenTree> = Vec::new();
            for token in flatten(inputs.stream()) {
                let is_param = matches!(&token, TokenTree::Group(attribute)
                    if matches!(flatten(attribute.stream()).next(), Some(TokenTree::Ident(name)) if name == "param"));
                if is_param && kept.last().is_some_and(is_pound) {
                    kept.pop();
                } else {
                    kept.push(token);
                }
            }
            regroup(&inputs, kept.into_iter().collect()).into()
        }
        other => other,
    };
    flatten(item).map(strip).collect()
}

/// The item with its closing block emptied.
pub fn without_body(item: TokenStream) -> TokenStream {
    let mut tokens: Vec<_> = flatten(item).collect();
    if let Some(TokenTree::Group(body)) = tokens.last_mut() {
        *body = regroup(body, TokenStream::new());
    }
    tokens.into_iter().collect()
}

/// The span of the word that says what kind of item this is.
pub fn keyword_span(item: TokenStream) -> Span {
    let word = flatten(item).find(|token| matches!(token, TokenTree::Ident(word) if word != "pub"));
    word.map_or_else(Span::call_site, |word| word.span())
}

/// Rejects tokens that would overflow the parser's stack.
pub fn check_nesting(tokens: TokenStream) -> syn::Result<()> {
    let mut pending = vec![(tokens, 0)];
    while let Some((tokens, outer)) = pending.pop() {
        let mut depth = outer;
        for token in tokens {
            if depth > MAX_NESTING {
                let advice = "name some of the inner parts with `let`";
                return Err(syn::Error::new(
                    token.span(),
                    format!("this nests more than {MAX_NESTING} deep; {advice}"),
                ));
            }
            match token {
                TokenTree::Punct(_) => depth += 1,
                TokenTree::Group(group) => {
                    // The first operator before a group is taken to be infix, which costs no depth.
                    pending.push((group.stream(), depth.max(outer + 1)));
                    depth = outer;
                }
                _ => depth = outer,
            }
        }
    }
    Ok(())
}

/// Takes expressions out of a tree one level at a time.
struct Dismantler(Vec<Expr>);

impl VisitMut for Dismantler {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.0.push(std::mem::replace(expr, Expr::PLACEHOLDER));
    }
}

impl Dismantler {
    fn finish(mut self) {
        while let Some(mut expr) = self.0.pop() {
            syn::visit_mut::visit_expr_mut(&mut self, &mut expr);
        }
    }
}

/// Drops `items` without recursing on their expressions.
pub fn dismantle(items: Vec<Item>) {
    let mut dismantler = Dismantler(Vec::new());
    for mut item in items {
        dismantler.visit_item_mut(&mut item);
    }
    dismantler.finish();
}
