//! Items that an iterator passes over. Rust may run their closures all the same, so a second run of the
//! interpreter audits them, and refuses those whose running would matter.

use super::stream::Stream;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;

const MAY_PANIC: &str = "a closure can panic on an item that this passes over; \
    call `map` after this, or write a `for` loop";

impl<'a> Lowerer<'a> {
    /// Notes that some items of `stream` go unused. The audit runs their closures on an item of which nothing
    /// is known, and reports any write.
    pub(super) fn pass_over(&mut self, stream: &Stream<'a>, span: Span) -> Flow<()> {
        self.skips_calls |= stream.calls_closure();
        if !self.mode.audits_skips || !stream.calls_closure() {
            return Ok(());
        }
        let outer = std::mem::take(&mut self.scope.has_frozen_write);
        self.quietly(|this| this.frozen(|this| this.item(stream, &Value::Poison, span)))?;
        if std::mem::replace(&mut self.scope.has_frozen_write, outer) {
            self.scope.has_frozen_write = true;
            self.error(span, super::place::FROZEN);
        }
        Ok(())
    }

    /// Reports an unused item whose closure can panic. `used` is the first position in use, the stride, and
    /// the number. Where the macro cannot see those, the first item stands for the unused ones.
    pub(super) fn audit_panics(
        &mut self,
        stream: &Stream<'a>,
        length: Option<Value<'a>>,
        used: [Option<&Value<'a>>; 3],
        span: Span,
    ) -> Flow<()> {
        if !(self.mode.audits_panics && stream.calls_closure()) {
            return Ok(());
        }
        let seen =
            |value: Option<&Value>| if let Some(Value::Int(int)) = value { Some(int.value) } else { None };
        let unused = match (seen(length.as_ref()), used.map(seen)) {
            (Some(length), [Some(first), Some(stride @ 1..), Some(count)]) => {
                self.work(length as usize, || span)?;
                let is_used =
                    |at: i128| at >= first && (at - first) % stride == 0 && (at - first) / stride < count;
                Vec::from_iter((0..length).filter(|&at| !is_used(at)))
            }
            _ => vec![0],
        };
        for at in unused.into_iter().map(|at| Value::size(at as usize)) {
            let run = |this: &mut Self| this.frozen(|this| this.item(stream, &at, span));
            if self.needs_guards(|this| this.quietly(run))? {
                self.error(span, MAY_PANIC);
                break;
            }
        }
        Ok(())
    }
}
