//! A multiple alignment of maximum expected accuracy, from the probabilities of all pairs.

use crate::dp::sparse::{self, Entry};

/// The probabilities between every two members: `[second][first]`, with the first one's residues as rows.
pub type AllPairs<'a> = [Vec<&'a [Entry]>];

/// Some members, and the column of each of their residues.
#[derive(Clone)]
pub struct Block {
    pub members: Vec<(usize, Vec<u32>)>,
    pub width: usize,
}

/// Merges along `joins`, where node `lengths.len() + k` is the k-th join. Then realigns across each
/// edge of that tree, `refinements` times. A pair counts for its probability less `threshold`.
pub fn align_family(
    lengths: &[usize],
    pairs: &AllPairs,
    joins: &[[usize; 2]],
    threshold: f32,
    refinements: usize,
) -> Block {
    let single = |(member, &width): (usize, &usize)| {
        Some(Block { members: vec![(member, (0..width as u32).collect())], width })
    };
    let mut blocks: Vec<_> = lengths.iter().enumerate().map(single).collect();
    let mut below: Vec<_> = (0..lengths.len()).map(|member| vec![member]).collect();
    for &[left, right] in joins {
        let [first, second] = [left, right].map(|node| blocks[node].take().expect("a node is joined once"));
        blocks.push(Some(merge(first, second, pairs, threshold)));
        below.push([&below[left][..], &below[right][..]].concat());
    }
    let mut whole = blocks.pop().flatten().expect("the last join is the root");
    for side in (0..refinements).flat_map(|_| below[..below.len() - 1].iter().rev()) {
        let (inside, outside) = whole.members.into_iter().partition(|(member, _)| side.contains(member));
        whole = merge(
            Block::compact(inside, whole.width),
            Block::compact(outside, whole.width),
            pairs,
            threshold,
        );
    }
    whole.members.sort_by_key(|(member, _)| *member);
    whole
}

impl Block {
    /// Without the columns that these members leave empty.
    fn compact(members: Vec<(usize, Vec<u32>)>, width: usize) -> Self {
        let mut block = Self { members, width };
        let mut kept = 0;
        let renumbered = block.occupancy().into_iter().map(|count| {
            kept += u32::from(count > 0.0);
            kept.saturating_sub(1)
        });
        let renumbered: Vec<_> = renumbered.collect();
        block.move_columns(&renumbered);
        Self { width: kept as usize, ..block }
    }

    fn occupancy(&self) -> Vec<f32> {
        let mut counts = vec![0.0; self.width];
        self.members
            .iter()
            .flat_map(|(_, columns)| columns)
            .for_each(|&column| counts[column as usize] += 1.0);
        counts
    }

    fn move_columns(&mut self, to: &[u32]) {
        self.members
            .iter_mut()
            .flat_map(|(_, columns)| columns)
            .for_each(|column| *column = to[*column as usize]);
    }

    /// The mean probability of each column's pairs; for a lone residue, that of its being unaligned.
    pub fn confidence(&self, pairs: &AllPairs) -> Vec<f32> {
        let (mut within, mut touching) = (vec![0.0; self.width], vec![0.0; self.width]);
        for (second, second_columns) in &self.members {
            for ((_, first_columns), entries) in self.members.iter().zip(&pairs[*second]) {
                for &Entry { pair: [i, j], value } in *entries {
                    let (x, y) = (first_columns[i as usize] as usize, second_columns[j as usize] as usize);
                    within[x] += if x == y { value } else { 0.0 };
                    touching[x] += value;
                    touching[y] += value;
                }
            }
        }
        let of_column = |(column, count): (usize, f32)| match count > 1.0 {
            true => within[column] / (count * (count - 1.0) / 2.0),
            false => 1.0 - touching[column] / (self.members.len() - 1).max(1) as f32,
        };
        self.occupancy().into_iter().enumerate().map(of_column).map(|value| value.clamp(0.0, 1.0)).collect()
    }
}

fn merge(mut first: Block, mut second: Block, pairs: &AllPairs, threshold: f32) -> Block {
    let mut support: Vec<Vec<(u32, f32)>> = vec![Vec::new(); first.width];
    for (x, x_columns) in &first.members {
        for (y, y_columns) in &second.members {
            let side = usize::from(x > y);
            for entry in pairs[*x.max(y)][*x.min(y)] {
                let column = y_columns[entry.pair[1 - side] as usize];
                let row = &mut support[x_columns[entry.pair[side] as usize] as usize];
                match row.iter_mut().find(|cell| cell.0 == column) {
                    Some(cell) => cell.1 += entry.value,
                    None => row.push((column, entry.value)),
                }
            }
        }
    }
    let counts = [first.occupancy(), second.occupancy()];
    let gain = |i: usize, (j, sum): (u32, f32)| Entry {
        pair: [i as u32, j],
        value: sum - threshold * counts[0][i] * counts[1][j as usize],
    };
    let gains: Vec<_> =
        support.iter().enumerate().flat_map(|(i, row)| row.iter().map(move |&cell| gain(i, cell))).collect();
    let matched = sparse::best_alignment(&gains, 0.0).into_iter().map(|entry| entry.pair);
    let (mut places, mut width) = ([Vec::new(), Vec::new()], 0);
    for pair in matched.chain([[first.width as u32, second.width as u32]]) {
        for side in 0..2 {
            while places[side].len() < pair[side] as usize {
                places[side].push(width);
                width += 1;
            }
        }
        places.iter_mut().for_each(|side| side.push(width));
        width += 1;
    }
    first.move_columns(&places[0]);
    second.move_columns(&places[1]);
    first.members.append(&mut second.members);
    Block { members: first.members, width: width as usize - 1 }
}
