//! The part of a checkpoint that is the same on every rank: the phase, the bounds and the ledgers.

use super::identity::layout;
use crate::CheckpointFault;
use crate::search::cover::{Cover, SharedCover};
use crate::search::state::{Earlier, Phase, State};
use crate::search::tree::{Ledger, Tree};
use crate::search::wire::{Decoder, Encoder, ensure};
use crate::search::{Goal, Task};
use std::io::{self, Read};

/// 0 for one block, whose objective is the whole one in every release.
fn layout_of(task: &Task, trees: &[Tree]) -> u128 {
    let constant = |tree: &Tree| tree.block.terms.linear(tree.block.terms.rows[0].slot).constant;
    if trees.len() == 1 { 0 } else { layout(task, &trees.iter().map(constant).collect::<Vec<_>>()) }
}

pub fn write(task: &Task, state: &State, out: &mut Encoder) {
    match state.phase {
        Phase::Minimum => out.count(0),
        Phase::Widened { patience } => out.count(1).word(patience),
        Phase::Minimizers => out.count(2),
    };
    out.word(state.is_widened()).word(state.nodes).word(state.retries);
    out.number(state.lower()).incumbent(&state.incumbent());
    out.count(state.trees.len()).hash(layout_of(task, &state.trees));
    for Tree { block, ledger, .. } in &state.trees {
        out.count(block.variables.len());
        block.variables.iter().for_each(|&variable| _ = out.word(variable));
        out.incumbent(&ledger.incumbent).point(&[ledger.floor, ledger.stuck, ledger.proven]);
        out.word(ledger.nodes).option(ledger.patience, Encoder::word);
    }
    if let (Some(cover), Goal::Level(level)) = (&state.trees[0].cover, state.trees[0].goal) {
        let cover = cover.lock();
        out.number(level).number(cover.level).word(cover.tolerated);
        out.option(cover.unresolved.as_deref(), Encoder::ranges);
    }
}

fn read_block(input: &mut Decoder<impl Read>, n: usize) -> io::Result<(Vec<u32>, Ledger)> {
    let size = input.index(n + 1)?;
    let variables = (0..size).map(|_| Ok(input.index(n)? as u32)).collect::<io::Result<_>>()?;
    let ledger = Ledger {
        incumbent: input.incumbent(size)?,
        floor: input.number()?,
        stuck: input.number()?,
        proven: input.number()?,
        nodes: input.nodes()?,
        patience: input.option(Decoder::nodes)?,
    };
    Ok((variables, ledger))
}

/// The search without its records, and whether those apply. They do not if the problem is now split
/// into other blocks, which then start afresh; the bounds and points of the whole problem still hold.
pub fn read(task: &Task, input: &mut Decoder<impl Read>) -> Result<(State, bool), CheckpointFault> {
    let n = task.domain.len();
    let phase = match input.below(if task.delta.is_some() { 3 } else { 2 })? {
        0 => Phase::Minimum,
        1 => Phase::Widened { patience: input.nodes()? },
        _ => Phase::Minimizers,
    };
    let (widened, nodes, retries) = (input.flag()?, input.nodes()?, input.below(16)? as u32);
    let earlier = Earlier { lower: input.number()?, incumbent: input.incumbent(n)? };
    let (count, layout) = (input.index(n + 2)?, input.hash()?);
    let blocks = (0..count).map(|_| read_block(input, n)).collect::<io::Result<Vec<_>>>()?;

    let trees = task.trees(count == 1, widened).expect("a search with a checkpoint is set up without limits");
    let same = layout == layout_of(task, &trees)
        && trees.iter().map(|tree| &tree.block.variables).eq(blocks.iter().map(|block| &block.0));
    ensure(phase != Phase::Minimizers || (same && count == 1))?;
    let mut state = State { phase, nodes, earlier: Some(Box::new(earlier)), ..State::of(trees) };
    if same {
        state.retries = retries;
        for (tree, (_, ledger)) in state.trees.iter_mut().zip(blocks) {
            tree.clear();
            tree.ledger = ledger;
        }
    }
    if let (Phase::Minimizers, Some(delta)) = (phase, task.delta) {
        state.trees[0].goal = Goal::Level(input.number()?);
        let mut cover = Cover::new(&task.domain, delta, input.number()?);
        (cover.tolerated, cover.unresolved) = (input.flag()?, input.option(|input| input.ranges(n))?);
        state.trees[0].cover = Some(SharedCover::new(cover));
    }
    Ok((state, same))
}
