//! Calls on data alone that the macro cannot follow. `model(..)` runs them, and each result is data again.

use super::copy::{adopt, substitute};
use super::hidden::{Form, Hidden, Reading, Typing};
use super::items::LEFT_TO_COMPILER;
use super::place::is_place;
use super::render::Outside;
use super::report::site;
use super::sketch::Sketch;
use super::spelling::Spelling;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::{Claim, generated_at};
use crate::declarations::mentions;
use crate::graph::{Binary, Id, Node, Unary};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use syn::{Expr, ExprMethodCall, ExprPath, Lit};

/// How deep the arithmetic in an argument may be. It also keeps shared parts from multiplying.
const MOST_DEPTH: usize = 8;

pub const NOT_REPEATED: &str = "`model(..)` cannot compute one of these numbers just as the function does, so move that \
    formula into a function that takes the plain data";

/// Rust with a gap, `__abb_0` and so on, for each of its operands.
pub struct Code {
    /// For error messages, with the same gaps.
    shown: String,
    tokens: TokenStream,
    text: String,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    None,
    /// It has a `?`.
    Fails,
    /// It is the user's code, which may panic or take long.
    Runs,
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Code {}

impl Hash for Code {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl Form {
    pub fn code(
        shown: impl Into<String>,
        tokens: TokenStream,
        effect: Effect,
        operands: Vec<Rc<Hidden>>,
    ) -> Self {
        Form::Code(Rc::new(Code { shown: shown.into(), text: tokens.to_string(), tokens, effect }), operands)
    }
}

impl Hidden {
    /// `tokens` around this value, which messages leave out.
    pub fn wrapped(self: &Rc<Self>, tokens: TokenStream, effect: Effect) -> Rc<Self> {
        Rc::new(Self::new(
            Form::code("__abb_0", tokens, effect, vec![self.clone()]),
            Sketch::Unknown,
            self.span,
        ))
    }
}

fn plain(shown: String, tokens: TokenStream, operands: Vec<Rc<Hidden>>, span: Span) -> Rc<Hidden> {
    Rc::new(Hidden::new(Form::code(shown, tokens, Effect::None, operands), Sketch::Unknown, span))
}

fn literal(tokens: TokenStream, span: Span) -> Rc<Hidden> {
    plain(tokens.to_string(), quote!((#tokens)), vec![], span)
}

/// The gaps in `range`, with commas between them, as text and as tokens.
fn gaps(range: std::ops::Range<usize>) -> (String, TokenStream) {
    let names = Vec::from_iter(range.map(|i| format!("__abb_{i}")));
    let gaps = names.iter().map(|name| format_ident!("{name}"));
    (names.join(", "), quote!(#(#gaps,)*))
}

fn operation(symbol: &str, operands: Vec<Rc<Hidden>>, span: Span) -> Rc<Hidden> {
    let text = match operands.len() {
        1 if symbol == "-" => "(-__abb_0)".into(),
        n if symbol.starts_with(char::is_alphabetic) => format!("__abb_0.{symbol}({})", gaps(1..n).0),
        _ => format!("(__abb_0 {symbol} __abb_1)"),
    };
    let tokens = text.parse().unwrap_or_default();
    plain(text, tokens, operands, span)
}

fn unparenthesized(mut expr: &Expr) -> &Expr {
    while let Expr::Paren(syn::ExprParen { expr: inner, .. })
    | Expr::Group(syn::ExprGroup { expr: inner, .. }) = expr
    {
        expr = inner;
    }
    expr
}

impl<'a> Lowerer<'a> {
    /// The value in the type that the function has it in, less its references, if it is data.
    pub(super) fn as_data(&self, value: &Value<'a>, span: Span) -> Option<Rc<Hidden>> {
        Some(match value {
            Value::Hidden(hidden) => self.native(hidden)?,
            Value::Real(id) => self.computed(*id, MOST_DEPTH, span)?,
            Value::Bool(holds) => literal(quote!(#holds), span),
            Value::Int(int) => {
                literal(format!("{}{}", int.value, int.ty.map_or("", |ty| ty.name)).parse().ok()?, span)
            }
            Value::Array(parts) | Value::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.as_data(part, span)).collect::<Option<Vec<_>>>()?;
                match (gaps(0..parts.len()), value) {
                    ((shown, gaps), Value::Array(_)) => {
                        plain(format!("[{shown}]"), quote!([#gaps]), parts, span)
                    }
                    ((shown, gaps), _) => plain(format!("({shown})"), quote!((#gaps)), parts, span),
                }
            }
            _ => return None,
        })
    }

    /// `model(..)` computes integers in a wider type, and arithmetic of unknown type not at all.
    fn native(&self, hidden: &Rc<Hidden>) -> Option<Rc<Hidden>> {
        // `+=`, `clamp` and operators on references have been rewritten, which suits only numbers.
        let number = |part: &Rc<Hidden>| {
            let code = quote_spanned!(generated_at(hidden.span)=> (*__abb::calls::number(&__abb_0)));
            self.native(part).map(|own| own.wrapped(code, Effect::None))
        };
        let operands = || hidden.form.parts().into_iter().map(number).collect::<Option<_>>();
        let narrowed = match (&hidden.form, hidden.integer_type()) {
            _ if self.outside.is_variable(hidden) => return None,
            (Form::Neg(_), _) if hidden.is_undecided() => {
                return Some(operation("-", operands()?, hidden.span));
            }
            (Form::Arithmetic(op, ..), _) if hidden.is_undecided() => {
                return Some(operation(op.symbol(), operands()?, hidden.span));
            }
            _ if !hidden.is_wide() => return Some(hidden.clone()),
            (_, Some(Typing::Named(ty))) => {
                let ty = format_ident!("{}", ty.name);
                quote!(__abb::calls::narrowed::<::core::primitive::#ty>(__abb_0)?)
            }
            (_, Some(Typing::Like(like))) => {
                let code = quote!(__abb::calls::narrowed_like(__abb_0, &__abb_1)?);
                let form = Form::code("__abb_0", code, Effect::Fails, vec![hidden.clone(), like]);
                return Some(Rc::new(Hidden::new(form, Sketch::Unknown, hidden.span)));
            }
            _ => quote!(__abb::calls::narrowed(__abb_0)?),
        };
        Some(hidden.wrapped(narrowed, Effect::Fails))
    }

    /// A real of the graph in floating point, if it is simple arithmetic on data.
    fn computed(&self, id: Id, depth: usize, span: Span) -> Option<Rc<Hidden>> {
        let all = |ids: &[Id]| -> Option<Vec<_>> {
            ids.iter().map(|&operand| self.computed(operand, depth.checked_sub(1)?, span)).collect()
        };
        match (self.graph.facts(id).spelling, self.graph.nodes[id]) {
            (Spelling::Plain, _) => {}
            (Spelling::Fused, Node::Binary(_, product, term)) => {
                let Node::Binary(_, left, right) = self.graph.nodes[product] else { return None };
                return Some(operation("mul_add", all(&[left, right, term])?, span));
            }
            (Spelling::WholePower, Node::Binary(_, base, exponent)) => {
                let mut operands = all(&[base, exponent])?;
                operands[1] = operands[1].wrapped(quote!((__abb_0 as ::core::primitive::i32)), Effect::None);
                return Some(operation("powi", operands, span));
            }
            _ => return None,
        }
        let (symbol, node) = match (self.outside.origins.get(&id), self.graph.nodes[id]) {
            (Some((data, Reading::Real)), _) => {
                return Some(data.wrapped(quote!(__abb::OuterF64::real(&__abb_0)), Effect::None));
            }
            (Some((data, _)), _) => {
                return Some(data.wrapped(quote!((__abb_0 as ::core::primitive::f64)), Effect::None));
            }
            (_, Node::Number(bits)) => {
                return Some(literal(Literal::f64_suffixed(f64::from_bits(bits)).into_token_stream(), span));
            }
            (_, node @ Node::Unary(Unary::Neg, _)) => ("-", node),
            (_, node @ Node::Unary(function, _)) if Unary::of_method(function.method()).is_some() => {
                (function.method(), node)
            }
            (_, node @ Node::Binary(function, ..)) => {
                let symbols = [
                    (Binary::Add, "+"),
                    (Binary::Sub, "-"),
                    (Binary::Mul, "*"),
                    (Binary::Div, "/"),
                    (Binary::Pow, "powf"),
                    (Binary::Atan2, "atan2"),
                    (Binary::Hypot, "hypot"),
                    (Binary::Min, "min"),
                    (Binary::Max, "max"),
                ];
                (symbols.into_iter().find(|own| own.0 == function)?.1, node)
            }
            _ => return None,
        };
        Some(operation(symbol, all(&Vec::from_iter(node.operands()))?, span))
    }

    /// Whether these are all plain values that no variable changes, though some real among them is no data.
    pub(super) fn are_steady<'v>(&self, values: impl IntoIterator<Item = &'v Value<'a>>) -> bool
    where
        'a: 'v,
    {
        let mut has_formula = false;
        let are_steady = values.into_iter().all(|value| match value {
            _ if self.as_data(value, Span::call_site()).is_some() => true,
            Value::Real(id) => {
                has_formula = true;
                !self.graph.facts(*id).varies
            }
            _ => false,
        });
        are_steady && has_formula
    }

    /// The arguments of a call that may be run. A literal that is no number has no value, but is passed as written.
    pub(super) fn arguments(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        want: &Sketch,
    ) -> Flow<Vec<Value<'a>>> {
        let argument = |(i, expr): (usize, &'a Expr)| match expr {
            Expr::Lit(text) if matches!(text.lit, Lit::Str(_) | Lit::Char(_)) => {
                Ok(Value::Hidden(literal(text.to_token_stream(), text.lit.span())))
            }
            _ => self.expr(expr, want.part(i)),
        };
        exprs.into_iter().enumerate().map(argument).collect()
    }

    /// The arguments as the call takes them, if all are data. `written` has their expressions, or none.
    pub(super) fn passed(
        &self,
        values: &[Value<'a>],
        written: &[&'a Expr],
        span: Span,
    ) -> Option<Vec<Rc<Hidden>>> {
        let each = |(i, value): (usize, &Value<'a>)| {
            let data = self.as_data(value, span)?;
            let is_borrowed = matches!(value, Value::Hidden(hidden) if hidden.borrowed);
            Some(match written.get(i).map(|expr| unparenthesized(expr)) {
                Some(Expr::Reference(_)) => data.wrapped(quote!((&__abb_0)), Effect::None),
                _ if is_borrowed => data.wrapped(quote!((&__abb_0)), Effect::None),
                Some(
                    Expr::Lit(_)
                    | Expr::Binary(_)
                    | Expr::Cast(_)
                    | Expr::Unary(_)
                    | Expr::Array(_)
                    | Expr::Tuple(_),
                ) => data,
                _ => data.wrapped(
                    quote_spanned!(generated_at(span)=> __abb::calls::passed(&__abb_0)),
                    Effect::None,
                ),
            })
        };
        values.iter().enumerate().map(each).collect()
    }

    /// Claims that a call changes none of its operands, and that no real among them is an `f32`.
    fn claim_operands<'v>(&mut self, operands: impl Iterator<Item = (&'a Expr, &'v Value<'a>)>)
    where
        'a: 'v,
    {
        self.assumed.is_tangled = true;
        for (expr, value) in operands {
            self.claim_double(expr, value);
            if is_place(expr) && matches!(value, Value::Hidden(_) | Value::Real(_)) {
                self.claim(expr, Claim::Unchanged, site(expr));
            }
        }
    }

    /// Notes if `path`, called in `model(..)`, might mean another function than here.
    pub(super) fn note_function(&mut self, path: &ExprPath, root: &Hidden) {
        let is_hidden = path.path.get_ident().is_some_and(|name| {
            self.items.has_local_function(name)
                || self.calls.first().copied().flatten().is_some_and(|model| {
                    model.sig.ident == *name
                        || super::calls::inputs(model)
                            .any(|input| mentions(input.pat.to_token_stream(), std::slice::from_ref(name)))
                })
        });
        let may_be_of_trait =
            (path.qself.is_some() || path.path.segments.len() > 1) && self.items.may_bring_traits();
        if let Form::Root(root) = root.form
            && (is_hidden || may_be_of_trait || self.mentions_generics(path.to_token_stream()))
        {
            self.memo.uncallable.insert(root);
        }
    }

    pub(super) fn mentions_generics(&self, tokens: TokenStream) -> bool {
        let generics = self.calls.iter().flatten().enumerate().flat_map(|(depth, function)| {
            let constants =
                function.sig.generics.const_params().filter(move |_| depth > 0).map(|own| own.ident.clone());
            constants.chain(function.sig.generics.type_params().map(|own| own.ident.clone()))
        });
        mentions(tokens, &Vec::from_iter(generics))
    }

    /// A call of a function that is out of sight.
    pub(super) fn call_unseen(
        &mut self,
        function: &Rc<Hidden>,
        arguments: &[Value<'a>],
        written: &[&'a Expr],
    ) -> Value<'a> {
        let (name, span) = (self.outside.describe(function), function.span);
        if arguments.iter().any(|argument| matches!(argument, Value::Poison)) && self.report.raised > 0 {
            return Value::Poison;
        } else if self.is_in_constant {
            return self.error(span, LEFT_TO_COMPILER);
        } else if matches!(function.form, Form::Root(root) if self.memo.uncallable.contains(&root)) {
            return self.unknown_function(&name, span);
        }
        if let Some(value) = self.libm_call(function, &name, arguments) {
            return value;
        }
        let Some(operands) = self.passed(arguments, written, span) else {
            if self.are_steady(arguments) {
                return self
                    .error(span, format!("the macro cannot see the body of `{name}`; {NOT_REPEATED}"));
            }
            return self.unknown_function(&name, span);
        };
        self.claim_operands(written.iter().copied().zip(arguments));
        let (shown, gaps) = gaps(1..1 + operands.len());
        let code = quote_spanned!(generated_at(span)=> (__abb_0)(#gaps));
        let operands = [vec![function.clone()], operands].concat();
        self.hide(
            Form::code(format!("__abb_0({shown})"), code, Effect::Runs, operands),
            Sketch::Unknown,
            span,
        )
    }

    /// A call of a method that is out of sight, if it is on data alone.
    pub(super) fn run_method(
        &mut self,
        call: &'a ExprMethodCall,
        receiver: &Value<'a>,
        arguments: &[Value<'a>],
    ) -> Option<Value<'a>> {
        let (span, written) = (call.method.span(), Vec::from_iter(&call.args));
        let (method, turbofish) = (&call.method, call.turbofish.to_token_stream());
        // `model(..)` sees neither the traits of a block nor the bounds of a type parameter.
        let is_bounded =
            self.helpers.has_own_traits() && !matches!(receiver, Value::Hidden(own) if own.is_opaque());
        let has_names = mentions(turbofish.clone(), &[format_ident!("Self")])
            || self.mentions_generics(turbofish.clone())
            || self.items.declares_any(turbofish.clone());
        if is_bounded || has_names || self.items.may_bring_traits() {
            return None;
        }
        let mut operands = vec![self.as_data(receiver, span)?];
        operands.extend(self.passed(arguments, &written, span)?);
        self.claim_operands(
            [(&*call.receiver, receiver)].into_iter().chain(written.into_iter().zip(arguments)),
        );
        let (shown, gaps) = gaps(1..operands.len());
        let borrow = matches!(receiver, Value::Hidden(hidden) if hidden.borrowed).then(|| quote!(&));
        let (name, turbofish) = (adopt(quote!(#method)), adopt(turbofish));
        let code = quote_spanned!(generated_at(span)=> (#borrow __abb_0).#name #turbofish(#gaps));
        Some(self.hide(
            Form::code(format!("__abb_0.{method}({shown})"), code, Effect::Runs, operands),
            Sketch::Unknown,
            span,
        ))
    }

    /// `table[(i, j)]` or `table[[i, j]]`.
    pub(super) fn run_index(&mut self, table: &Rc<Hidden>, index: &Value<'a>, span: Span) -> Value<'a> {
        let Some(index) = self.as_data(index, span) else {
            return self
                .error(span, "a variable cannot pick an element of a matrix; keep the rows in a `Vec`");
        };
        let code = quote_spanned!(generated_at(span)=> __abb::calls::copied(&__abb_0[__abb_1]));
        self.hide(
            Form::code("__abb_0[__abb_1]", code, Effect::Runs, vec![table.clone(), index]),
            Sketch::Unknown,
            span,
        )
    }

    /// Reports the result of a statement if that is a call which the model would never run.
    pub(super) fn discard(&mut self, value: &Value<'a>) {
        if let Value::Hidden(hidden) = value
            && matches!(&hidden.form, Form::Code(code, _) if code.effect == Effect::Runs)
        {
            self.error(hidden.span, "the model cannot see what this call does, and has no use for its result; move it to the caller");
        }
    }

    /// Data that is used as an `Option` or a `Result`. Any other value stays as it is.
    pub(super) fn as_maybe(&mut self, value: Value<'a>) -> Value<'a> {
        let data = match &value {
            Value::Hidden(data) if data.is_opaque() && !self.is_in_constant => data,
            _ => return value,
        };
        let (inner, span) =
            (quote_spanned!(generated_at(data.span)=> __abb::calls::present(&__abb_0)), data.span);
        let test = Form::code("__abb_0", quote!(#inner.is_some()), Effect::None, vec![data.clone()]);
        let inner = Hidden::clone(&data.wrapped(quote!((*#inner?)), Effect::Fails));
        // It is read only where the test holds.
        let inner = Value::Hidden(Rc::new(Hidden { guarded: true, borrowed: data.borrowed, ..inner }));
        Value::Maybe(Rc::new([self.hide(test, Sketch::Bool, span), inner]))
    }
}

impl Outside {
    /// The expression for `hidden`, which is `code` on these operands.
    pub(super) fn code(&mut self, hidden: &Hidden, code: &Code, operands: &[Rc<Hidden>]) -> TokenStream {
        let filled = |this: &mut Self| {
            substitute(code.tokens.clone(), &mut |word| {
                let position: usize = word.to_string().strip_prefix("__abb_")?.parse().ok()?;
                // The brackets keep an error at the gap's own token.
                let operand = this.value(operands.get(position)?);
                Some(quote_spanned!(word.span()=> (#operand)))
            })
        };
        if code.effect != Effect::Runs {
            return filled(self);
        }
        // A shared borrow keeps a later call from changing the result.
        self.view(hidden, |this| {
            let call = filled(this);
            let result = quote!(__abb::calls::caught(|| ::core::option::Option::Some(#call))?);
            if hidden.series.is_some() { quote!((*&#result)) } else { result }
        })
    }

    pub(super) fn describe_code(&self, code: &Code, operands: &[Rc<Hidden>]) -> String {
        let fill = |text: String, (i, operand): (usize, &Rc<Hidden>)| {
            text.replace(&format!("__abb_{i}"), &self.describe(operand))
        };
        operands.iter().enumerate().rfold(code.shown.clone(), fill)
    }
}
