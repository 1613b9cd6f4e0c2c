//! Cutting a set of residues in two where they touch least.

/// Two residues, and what their contact weighs.
pub type Contact = ([u32; 2], f32);

const FEWEST_RESIDUES: usize = 24;
/// Cuts are first sought between at most this many blocks of residues.
const MOST_BLOCKS: usize = 160;
const SHORTEST_PIECE: usize = 12;
/// A further piece changes sides only if that lowers the cut to this share.
const WORTH_A_PIECE: f32 = 0.8;

/// About the lowest normalised cut of `length` residues; None if they are too few.
pub fn rough(length: usize, contacts: &[Contact]) -> Option<f32> {
    Blocks::new(length, 7, contacts).settle()
}

/// The side of each residue, and the normalised cut.
pub fn split(length: usize, contacts: &[Contact]) -> Option<(Vec<bool>, f32)> {
    let mut blocks = Blocks::new(length, 4, contacts);
    blocks.settle()?;
    let mut sides: Vec<_> = (0..length).map(|i| blocks.signs[i / blocks.size] < 0.0).collect();
    slide_borders(&mut sides, blocks.size, contacts);
    let (mut across, mut volumes) = (0.0, [0.0; 2]);
    for &(pair, weight) in contacts {
        let [x, y] = pair.map(|i| usize::from(sides[i as usize]));
        across += if x == y { 0.0 } else { weight };
        volumes[x] += weight;
        volumes[y] += weight;
    }
    Some((sides, normalised(across, volumes[0], volumes[1])))
}

fn normalised(across: f32, first_volume: f32, second_volume: f32) -> f32 {
    (across + 1.0) * (1.0 / first_volume.max(1.0) + 1.0 / second_volume.max(1.0))
}

struct Blocks {
    size: usize,
    /// Contacts between every two blocks, in both directions.
    table: Vec<f32>,
    signs: Vec<f32>,
}

impl Blocks {
    fn new(length: usize, least_size: usize, contacts: &[Contact]) -> Self {
        let size = length.div_ceil(MOST_BLOCKS).max(least_size);
        let count = length.div_ceil(size);
        let block_of: Vec<_> = (0..count).flat_map(|block| std::iter::repeat_n(block, size)).collect();
        let mut table = vec![0.0; count * count];
        for (contact, weight) in contacts {
            let [x, y] = contact.map(|residue| block_of[residue as usize]);
            table[x * count + y] += weight;
            table[y * count + x] += weight;
        }
        Self { size, table, signs: vec![1.0; count] }
    }

    /// Moves stretches to the other side while that pays, and returns the cut.
    fn settle(&mut self) -> Option<f32> {
        let mut cut = f32::INFINITY;
        while let Some((lower, piece)) = self.best_flip().filter(|best| best.0 < WORTH_A_PIECE * cut) {
            self.signs[piece].iter_mut().for_each(|sign| *sign = -*sign);
            cut = lower;
        }
        cut.is_finite().then_some(cut)
    }

    /// The stretch of blocks whose change of sides leaves the lowest cut.
    fn best_flip(&self) -> Option<(f32, std::ops::Range<usize>)> {
        let (count, signs) = (self.signs.len(), &self.signs);
        let rows = || self.table.chunks(count).zip(signs);
        let volumes: Vec<f32> = rows().map(|(row, _)| row.iter().sum()).collect();
        // Contacts with its own side, less those with the other.
        let loyalty: Vec<f32> =
            rows().map(|(row, sign)| sign * row.iter().zip(signs).map(|(w, s)| w * s).sum::<f32>()).collect();
        let total: f32 = volumes.iter().sum();
        let across = (total - loyalty.iter().sum::<f32>()) / 4.0;
        let volume = (total - volumes.iter().zip(signs).map(|(v, s)| v * s).sum::<f32>()) / 2.0;
        let members = (count as f32 - signs.iter().sum::<f32>()) / 2.0;
        let fewest = FEWEST_RESIDUES.div_ceil(self.size) as f32;
        let (mut best, mut within) = (None::<(f32, _)>, vec![0.0; count]);
        for first in (0..count).rev() {
            let (mut across, mut volume, mut members) = (across, volume, members);
            for last in first..count {
                let signed = self.table[first * count + last] * signs[first] * signs[last];
                within[last] += if last == first { signed } else { 2.0 * signed };
                across += loyalty[last] - within[last];
                volume += signs[last] * volumes[last];
                members += signs[last];
                if members.min(count as f32 - members) >= fewest
                    && (last + 1 - first) * self.size >= SHORTEST_PIECE
                {
                    let cut = normalised(across, volume, total - volume);
                    if cut < best.as_ref().map_or(f32::INFINITY, |best| best.0) {
                        best = Some((cut, first..last + 1));
                    }
                }
            }
        }
        best
    }
}

/// Moves each border by less than `reach` residues, to where the least weight crosses.
fn slide_borders(sides: &mut [bool], reach: usize, contacts: &[Contact]) {
    let borders: Vec<_> = (1..sides.len()).filter(|&i| sides[i] != sides[i - 1]).collect();
    for border in borders {
        let window = border.saturating_sub(reach - 1)..(border + reach - 1).min(sides.len());
        let touches = |contact: &&Contact| contact.0.iter().any(|&i| window.contains(&(i as usize)));
        let near: Vec<_> = contacts.iter().filter(touches).collect();
        let before = sides[border - 1];
        let side = |i: usize, at: usize| if window.contains(&i) { (i < at) == before } else { sides[i] };
        let across = |at: usize| {
            let crossing = near.iter().filter(|([i, j], _)| side(*i as usize, at) != side(*j as usize, at));
            (crossing.map(|(_, weight)| weight).sum::<f32>(), at)
        };
        let at = (window.start..=window.end)
            .map(across)
            .min_by(|x, y| x.0.total_cmp(&y.0))
            .map_or(border, |best| best.1);
        window.for_each(|i| sides[i] = (i < at) == before);
    }
}
