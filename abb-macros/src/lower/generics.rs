//! Lets the claims inside a generic helper be confirmed.
//!
//! The compiler checks a helper once for all types. So the helper's copy gets a bound on each type parameter
//! that stood for numbers, which its callers must meet. Nothing can confirm what the user's trait does under
//! the name `sin`, so `model(..)` tries each such method on samples.

use super::Lowerer;
use super::calls::inputs;
use super::copy::adopt;
use super::items::Items;
use super::report::last_name;
use super::sketch::{Sketch, bare, generic_arguments};
use super::value::Value;
use crate::claims::{Claim, Claims, Owner};
use crate::declarations::mentions;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;
use syn::punctuated::Punctuated;
use syn::{GenericArgument, GenericParam, Ident, ItemFn, Path, Token, Type, TypeParamBound, WherePredicate};

type Bounds = Punctuated<TypeParamBound, Token![+]>;

/// Traits that have none of the methods of `f64`. One of the user's by such a name is refused, not trusted.
const PLAIN_TRAITS: &str = "Add AddAssign AsRef Clone Copy Debug Default Display Div DivAssign Eq Fn FnMut \
    FnOnce From Index Into IntoIterator Iterator Mul MulAssign Neg Ord PartialEq PartialOrd Product Send Sized \
    Sub SubAssign Sum Sync";

/// A type parameter or an `impl Trait`, and what it has stood for.
struct Parameter<'a> {
    name: Option<&'a Ident>,
    bounds: &'a Bounds,
    was_real: bool,
    was_integer: bool,
    was_other: bool,
    /// The functions that were called on it, as in `T::zero()`, each with what it was taken for and the call to try.
    functions: BTreeMap<String, [TokenStream; 2]>,
}

/// A helper, and one of its parameters.
#[derive(Clone, Copy)]
pub struct ParameterId(usize, usize);

/// What the claims inside a helper ask of numbers.
#[derive(Clone, Default, PartialEq)]
struct Demands {
    is_any: bool,
    bits: BTreeSet<u32>,
    is_signed: bool,
    /// Whether some parameter must be `f64` itself.
    is_sampled: bool,
    /// The methods, each with its number of arguments.
    methods: BTreeMap<String, usize>,
}

struct Helper<'a> {
    function: &'a ItemFn,
    items: Rc<Items<'a>>,
    parameters: Vec<Parameter<'a>>,
    demands: Demands,
    /// The last name of each path by which it was called.
    paths: HashSet<*const Ident>,
    callers: BTreeSet<usize>,
    /// Whether it is the model itself, all of whose type parameters are `f64`.
    is_model: bool,
}

/// The generic helpers that were called.
#[derive(Default)]
pub struct Helpers<'a> {
    all: Vec<Helper<'a>>,
    /// The one whose text holds the code that is running.
    pub current: Option<usize>,
}

fn is_plain(bound: &TypeParamBound) -> bool {
    let TypeParamBound::Trait(bound) = bound else { return true };
    PLAIN_TRAITS.split(' ').any(|name| last_name(&bound.path) == name)
}

fn names(ty: &Type, name: Option<&Ident>) -> bool {
    matches!(bare(ty), Type::Path(path) if path.qself.is_none() && name.is_some() && path.path.get_ident() == name)
}

/// The type of the elements of an array, a slice or a `Vec`.
fn element(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Array(array) => Some(&array.elem),
        Type::Slice(slice) => Some(&slice.elem),
        Type::Path(path) if last_name(&path.path) == "Vec" => {
            match generic_arguments(path.path.segments.last()?).first()? {
                GenericArgument::Type(element) => Some(element),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Adds each `impl Trait` in the type of an argument.
fn find_anonymous<'a>(ty: &'a Type, found: &mut Vec<(Option<&'a Ident>, &'a Bounds)>) {
    match bare(ty) {
        Type::ImplTrait(anonymous) => found.push((None, &anonymous.bounds)),
        Type::Reference(reference) => find_anonymous(&reference.elem, found),
        Type::Tuple(tuple) => tuple.elems.iter().for_each(|field| find_anonymous(field, found)),
        ty => element(ty).into_iter().for_each(|element| find_anonymous(element, found)),
    }
}

impl<'a> Helper<'a> {
    /// Notes what the parameters in `ty` stand for, given a `value` of that type or failing that a `sketch`.
    fn observe(&mut self, ty: &Type, value: Option<&Value<'a>>, sketch: &Sketch) {
        let (ty, value) = (bare(ty), value.map(|value| value.clone().load()));
        let sketch = if let Some(Value::Hidden(hidden)) = &value { &hidden.sketch } else { sketch };
        let part = |index| match &value {
            Some(Value::Array(parts) | Value::Tuple(parts)) => parts.get(index),
            _ => None,
        };
        match (ty, element(ty)) {
            (Type::Reference(reference), _) => return self.observe(&reference.elem, value.as_ref(), sketch),
            (Type::Tuple(tuple), _) => {
                let fields = tuple.elems.iter().enumerate();
                return fields.for_each(|(i, field)| self.observe(field, part(i), sketch.part(i)));
            }
            (_, Some(element)) => return self.observe(element, part(0), sketch.part(0)),
            _ => {}
        }
        let is_meant = |parameter: &&mut Parameter| match ty {
            Type::ImplTrait(anonymous) => std::ptr::eq(&anonymous.bounds, parameter.bounds),
            _ => names(ty, parameter.name),
        };
        let Some(parameter) = self.parameters.iter_mut().find(is_meant) else { return };
        match (&value, sketch) {
            (Some(Value::Real(_) | Value::Infinite { .. }), _) | (_, Sketch::Real) => {
                parameter.was_real = true
            }
            (Some(Value::Int(_) | Value::Whole(..)), _) | (_, Sketch::Int(_)) => parameter.was_integer = true,
            (None | Some(Value::Hidden(_) | Value::Neutral(_) | Value::Poison), Sketch::Unknown) => {}
            _ => parameter.was_other = true,
        }
    }

    /// The predicates of the `where` clause, each as a type and its bounds.
    fn predicates(&self) -> impl Iterator<Item = (&'a Type, &'a Bounds)> + use<'a> {
        let predicates = self.function.sig.generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        predicates.filter_map(|predicate| match predicate {
            WherePredicate::Type(predicate) => Some((&predicate.bounded_ty, &predicate.bounds)),
            _ => None,
        })
    }

    fn traits(&self, parameter: &Parameter<'a>) -> Vec<&'a TypeParamBound> {
        let more =
            self.predicates().filter(|(ty, _)| names(ty, parameter.name)).flat_map(|(_, bounds)| bounds);
        parameter.bounds.iter().chain(more).collect()
    }

    /// The bounds that may give `parameter` methods under the names of those of `f64`.
    fn own_traits(&self, parameter: &Parameter<'a>) -> Vec<&'a TypeParamBound> {
        self.traits(parameter).into_iter().filter(|bound| !is_plain(bound)).collect()
    }

    /// Whether a function whose one parameter has these `traits` finds the methods that the helper finds.
    fn can_isolate(&self, parameter: &Parameter<'a>, traits: &[&TypeParamBound]) -> bool {
        let others = self.function.sig.generics.params.iter().map(|generic| match generic {
            GenericParam::Type(ty) => &ty.ident,
            GenericParam::Const(constant) => &constant.ident,
            GenericParam::Lifetime(lifetime) => &lifetime.lifetime.ident,
        });
        let others: Vec<Ident> = others.filter(|&name| Some(name) != parameter.name).cloned().collect();
        let bounds_a_reference = self
            .predicates()
            .any(|(ty, bounds)| matches!(bare(ty), Type::Reference(_)) && !bounds.iter().all(is_plain));
        !bounds_a_reference && !mentions(quote!(#(#traits)*), &others)
    }

    /// The statement of `model(..)` that tries the methods which `traits` give to `f64`.
    fn trial(&self, parameter: &Parameter<'a>, traits: &[&TypeParamBound]) -> TokenStream {
        let ty = parameter.name.cloned().unwrap_or_else(|| format_ident!("__AbbNumber"));
        let trials = self.demands.methods.iter().map(|(method, &count)| {
            let (name, method) = (format!("{method} in {}", self.function.sig.ident), format_ident!("{method}"));
            let arguments = (1..=count).map(|i| quote!(__abb::samples::number(__abb_at[#i])));
            let arguments = quote!(#(#arguments),*);
            let receiver = quote!(__abb::samples::number::<#ty>(__abb_at[0]));
            quote! {
                __abb_faults.same_method(
                    #name,
                    |__abb_at| __abb::samples::outcome(::core::primitive::f64::#method(__abb_at[0], #arguments)),
                    [
                        |__abb_at| __abb::samples::outcome(#receiver.#method(#arguments)),
                        |__abb_at| __abb::samples::outcome((&#receiver).#method(#arguments)),
                    ],
                );
            }
        });
        let functions = parameter.functions.iter().map(|(name, [standard, own])| {
            let (name, own) = (format!("{ty}::{name} in {}", self.function.sig.ident), adopt(own.clone()));
            quote! {
                __abb_faults.same_method(
                    #name,
                    |__abb_at| __abb::samples::outcome(#standard),
                    [|__abb_at| __abb::samples::outcome(#own), |_| ::core::option::Option::None],
                );
            }
        });
        let header = adopt(quote!(#ty: #(#traits +)* __abb::samples::Sampled));
        let trial = self.items.with_traits(quote!({
            use __abb::samples::Lacking as _;
            fn __abb_try<#header>(__abb_faults: &__abb::Faults) { #(#trials)* #(#functions)* }
            __abb_try::<::core::primitive::f64>(&__abb_faults);
        }));
        quote!(#[cfg(not(clippy))] #trial;)
    }
}

impl Helpers<'_> {
    /// Whether `tokens` name a generic parameter of the helper whose code is running.
    pub fn is_generic_over(&self, tokens: TokenStream) -> bool {
        self.current.is_some_and(|current| {
            let generics = &self.all[current].function.sig.generics;
            let types = generics.type_params().map(|own| own.ident.clone());
            mentions(
                tokens,
                &Vec::from_iter(types.chain(generics.const_params().map(|own| own.ident.clone()))),
            )
        })
    }

    /// Notes a claim about the code that is running.
    pub fn demand(&mut self, claim: &Claim) {
        let Some(Helper { demands, .. }) = self.current.map(|current| &mut self.all[current]) else { return };
        match claim {
            Claim::Receiver(method) if matches!(method.owner, Owner::Number | Owner::ComputedNumber) => {
                if super::methods::is_of_reals(&method.name.to_string()) {
                    demands.methods.insert(method.name.to_string(), method.arguments);
                }
            }
            Claim::Holds(bits) => drop(demands.bits.insert(*bits)),
            Claim::Signed => demands.is_signed = true,
            Claim::Number | Claim::Double | Claim::DoublePart(_) | Claim::TakesDouble => {}
            Claim::Receiver(_)
            | Claim::Maybe { .. }
            | Claim::Probe(..)
            | Claim::Value(_)
            | Claim::Unchanged
            | Claim::Iterator
            | Claim::Position
            | Claim::Unsigned
            | Claim::Pointer => {
                return;
            }
        }
        demands.is_any = true;
    }

    pub fn is_in_model(&self) -> bool {
        self.current.is_some_and(|current| self.all[current].is_model)
    }

    /// The type parameter of this name in the code that is running.
    pub fn parameter(&self, name: &Ident) -> Option<ParameterId> {
        let position = self.all[self.current?].parameters.iter().position(|own| own.name == Some(name));
        Some(ParameterId(self.current?, position?))
    }

    /// The name of a parameter, and whether a bound gives it `From`.
    pub fn describe(&self, ParameterId(helper, position): ParameterId) -> (Option<&Ident>, bool) {
        let (helper, parameter) = (&self.all[helper], &self.all[helper].parameters[position]);
        let is_from = |bound: &TypeParamBound| matches!(bound, TypeParamBound::Trait(bound) if last_name(&bound.path) == "From");
        (parameter.name, helper.traits(parameter).into_iter().any(is_from))
    }

    /// Has `model(..)` try a function of a parameter, which must then be `f64`. Returns false if it cannot.
    pub fn try_function(
        &mut self,
        ParameterId(helper, position): ParameterId,
        name: String,
        calls: impl FnOnce() -> [TokenStream; 2],
    ) -> bool {
        let helper = &mut self.all[helper];
        (helper.demands.is_any, helper.demands.is_sampled) = (true, true);
        let parameter = &helper.parameters[position];
        if !parameter.functions.contains_key(&name) {
            if !helper.can_isolate(parameter, &helper.traits(parameter)) {
                return false;
            }
            helper.parameters[position].functions.insert(name, calls());
        }
        true
    }

    /// Whether a method in the code that is running may be that of a bound.
    pub fn has_own_traits(&self) -> bool {
        let helper = self.current.map(|current| &self.all[current]);
        helper.is_some_and(|helper| helper.parameters.iter().any(|each| !helper.own_traits(each).is_empty()))
    }

    /// A helper that hands its numbers to another must meet that one's bounds.
    fn pass_demands_to_callers(&mut self) {
        let mut pending: Vec<usize> = (0..self.all.len()).collect();
        while let Some(callee) = pending.pop() {
            let more = self.all[callee].demands.clone();
            for caller in self.all[callee].callers.clone() {
                let demands = &mut self.all[caller].demands;
                let before = demands.clone();
                demands.is_any |= more.is_any;
                demands.is_signed |= more.is_signed;
                demands.is_sampled |= more.is_sampled;
                demands.bits.extend(&more.bits);
                demands.methods.extend(more.methods.clone());
                pending.extend((*demands != before).then_some(caller));
            }
        }
    }

    /// Adds the bounds to `claims`, and returns the statements that try the methods.
    pub fn finish(&mut self, claims: &mut Claims) -> TokenStream {
        self.pass_demands_to_callers();
        let mut trials = TokenStream::new();
        for helper in self.all.iter().filter(|helper| helper.demands.is_any) {
            for parameter in
                helper.parameters.iter().filter(|own| !own.was_other || !own.functions.is_empty())
            {
                let traits = helper.own_traits(parameter);
                let has_methods = !traits.is_empty() && !helper.demands.methods.is_empty()
                    || helper.demands.is_sampled && parameter.was_real;
                let bounds = match (parameter.was_real, parameter.was_integer) {
                    _ if !parameter.functions.is_empty() => {
                        trials.extend(helper.trial(parameter, &helper.traits(parameter)));
                        quote!(__abb::samples::Sampled)
                    }
                    (_, false) if has_methods && helper.can_isolate(parameter, &traits) => {
                        trials.extend(helper.trial(parameter, &traits));
                        quote!(__abb::samples::Sampled)
                    }
                    (false, false) => continue,
                    _ => {
                        let bits = helper.demands.bits.iter().map(|&bits| Literal::u32_unsuffixed(bits));
                        let signed = helper.demands.is_signed.then(|| quote!(+ __abb::claims::Signed));
                        let needs = quote!(__abb::claims::Double #(+ __abb::claims::Holds<#bits>)* #signed);
                        quote!(__abb::claims::Number<Type: #needs>)
                    }
                };
                claims.bounds.insert(parameter.bounds, bounds);
                claims
                    .calls
                    .extend(helper.paths.iter().map(|&path| (path, std::ptr::from_ref(helper.function))));
            }
        }
        trials
    }
}

impl<'a> Lowerer<'a> {
    /// Notes a call of `function` by `path`, and returns its place among the helpers if it is generic. The model
    /// itself has no path.
    pub(super) fn note_call(
        &mut self,
        function: &'a ItemFn,
        path: Option<&Path>,
        arguments: &[Value<'a>],
    ) -> Option<usize> {
        let Helpers { all, current } = &mut self.helpers;
        let place = all.iter().position(|helper| std::ptr::eq(helper.function, function)).or_else(|| {
            let mut found: Vec<_> =
                function.sig.generics.type_params().map(|ty| (Some(&ty.ident), &ty.bounds)).collect();
            inputs(function)
                .filter(|_| path.is_some())
                .for_each(|input| find_anonymous(&input.ty, &mut found));
            let unused = |(name, bounds)| Parameter {
                name,
                bounds,
                was_real: path.is_none(),
                functions: BTreeMap::new(),
                was_integer: false,
                was_other: false,
            };
            (!found.is_empty()).then(|| {
                all.push(Helper {
                    function,
                    items: self.items.clone(),
                    parameters: found.into_iter().map(unused).collect(),
                    demands: Demands::default(),
                    paths: HashSet::new(),
                    callers: BTreeSet::new(),
                    is_model: path.is_none(),
                });
                all.len() - 1
            })
        })?;
        let helper = &mut all[place];
        helper.paths.extend(path.map(|path| std::ptr::from_ref(last_name(path))));
        helper.callers.extend(*current);
        for (input, argument) in inputs(function).zip(arguments) {
            helper.observe(&input.ty, Some(argument), &Sketch::Unknown);
        }
        Some(place)
    }

    /// Notes what the helper that is running returns.
    pub(super) fn note_result(&mut self, result: &Value<'a>) {
        if let Some(helper) = self.helpers.current.map(|current| &mut self.helpers.all[current])
            && let syn::ReturnType::Type(_, ty) = &helper.function.sig.output
        {
            helper.observe(ty, Some(result), &Sketch::Unknown);
        }
    }
}
