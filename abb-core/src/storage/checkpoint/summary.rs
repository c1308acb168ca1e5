//! The part of a checkpoint that follows its identity: the phase, the bounds and the ledgers.

use super::file::Version;
use super::identity::layout;
use crate::block::{Division, Task};
use crate::proof::{Account, Earlier, Ledger, Share, Whole};
use crate::search::{Phase, State};
use crate::wire::{Decoder, Encoder, ensure};
use std::io::{self, Read};

/// 0 for one block, whose objective is the whole one in every release.
fn layout_of(task: &Task, accounts: &[Account]) -> u128 {
    let constant =
        |account: &Account| account.block().terms.linear(account.block().terms.rows[0].slot).constant;
    if accounts.len() == 1 { 0 } else { layout(task, &accounts.iter().map(constant).collect::<Vec<_>>()) }
}

/// All but the records, and so what is the same on every rank.
pub fn write(task: &Task, state: &State, out: &mut Encoder) {
    match state.phase {
        Phase::Minimum => out.count(0),
        Phase::Widened { patience } => out.count(1).word(patience),
        Phase::Minimizers => out.count(2),
    };
    state.whole.write_bounds(out.word(state.whole.is_widened()).word(state.nodes).word(state.retries));
    out.count(state.trees.len()).hash(layout_of(task, state.whole.accounts()));
    for (account, tree) in state.whole.accounts().iter().zip(&state.trees) {
        out.count(account.block().variables.len());
        account.block().variables.iter().for_each(|&variable| _ = out.word(variable));
        account.ledger().write(out);
        out.word(tree.nodes).option(tree.patience, Encoder::word);
    }
    state.whole.write_cover(out);
}

struct SavedBlock {
    variables: Vec<u32>,
    ledger: Ledger,
    nodes: u64,
    patience: Option<u64>,
}

fn read_block(input: &mut Decoder<impl Read>, n: usize, version: Version) -> io::Result<SavedBlock> {
    let size = input.index(n + 1)?;
    let variables = (0..size).map(|_| Ok(input.index(n)? as u32)).collect::<io::Result<_>>()?;
    Ok(SavedBlock {
        variables,
        ledger: Ledger::read(input, size, version != Version::First)?,
        nodes: input.nodes()?,
        patience: input.option(Decoder::nodes)?,
    })
}

pub struct Saved {
    pub state: State,
    /// Whether it was saved as several blocks.
    pub was_split: bool,
}

/// The search, with a share of its records. If the problem is now split into other blocks, those start
/// afresh; the bounds and points of the whole problem still hold.
pub fn read(
    task: &Task,
    input: &mut Decoder<impl Read>,
    share: Share,
    version: Version,
) -> io::Result<Saved> {
    let n = task.domain.len();
    let phase = match input.below(if task.delta().is_some() { 3 } else { 2 })? {
        0 => Phase::Minimum,
        1 => Phase::Widened { patience: input.nodes()? },
        _ => Phase::Minimizers,
    };
    let (is_widened, nodes, retries) = (input.flag()?, input.nodes()?, input.below(16)? as u32);
    let earlier = Earlier::read(input, n)?;
    let (count, layout) = (input.index(n + 2)?, input.hash()?);
    let blocks = (0..count).map(|_| read_block(input, n, version)).collect::<io::Result<Vec<_>>>()?;

    let mut whole = Whole::after(
        task,
        Division { is_whole: count == 1 || task.division().is_whole, is_widened },
        earlier,
    );
    let variables = whole.accounts().iter().map(|account| &account.block().variables);
    let is_same = layout == layout_of(task, whole.accounts())
        && variables.eq(blocks.iter().map(|block| &block.variables));
    ensure(phase != Phase::Minimizers || (is_same && count == 1))?;
    if is_same {
        let ledgers = blocks.iter().map(|block| block.ledger.clone()).collect();
        whole.restore(ledgers, task.delta().filter(|_| phase == Phase::Minimizers), input, share)?;
    }
    let mut state = State::new(task, whole);
    (state.phase, state.nodes, state.retries) = (phase, nodes, if is_same { retries } else { 0 });
    for (tree, block) in state.trees.iter_mut().zip(blocks).filter(|_| is_same) {
        (tree.nodes, tree.patience) = (block.nodes, block.patience);
    }
    Ok(Saved { state, was_split: count > 1 })
}
