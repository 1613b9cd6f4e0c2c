//! Small dense networks, with one problem in each lane.

use crate::simd::*;

/// Outputs are computed this many at a time, which fills the registers of every level.
const BLOCK: usize = 8;

pub struct Layer {
    inputs: usize,
    outputs: usize,
    /// For each block of outputs: its weights for every input, then its biases.
    blocks: Vec<[f32; BLOCK]>,
}

impl Layer {
    /// `table` has a row of `outputs` weights for each input, then a row of biases.
    pub fn new(table: &[f32], outputs: usize) -> Self {
        let block = |first: usize| {
            table
                .chunks(outputs)
                .map(move |row| std::array::from_fn(|k| row.get(first + k).copied().unwrap_or(0.0)))
        };
        Self {
            inputs: table.len() / outputs - 1,
            outputs,
            blocks: (0..outputs).step_by(BLOCK).flat_map(block).collect(),
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, inputs: &[S::f32s], floor: f32, outputs: &mut Vec<S::f32s>) {
        outputs.clear();
        for block in self.blocks.chunks_exact(self.inputs + 1) {
            let mut sums = [splat(simd, 0.0); BLOCK];
            for (&input, weights) in inputs.iter().zip(block) {
                for k in 0..BLOCK {
                    sums[k] = input.mul_add(weights[k], sums[k]);
                }
            }
            for k in 0..BLOCK {
                outputs.push((sums[k] + block[self.inputs][k]).max(floor));
            }
        }
        outputs.truncate(self.outputs);
    }
}

/// The values and the number of columns of each table of a text. Blank lines part them, and # starts a comment line.
pub fn tables_in(text: &str) -> Vec<(Vec<f32>, usize)> {
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
    let table = |rows: &[&str]| {
        let values: Vec<f32> = rows.iter().flat_map(|row| row.split('\t')).flat_map(str::parse).collect();
        let columns = values.len() / rows.len();
        (values, columns)
    };
    lines.split(|line| line.is_empty()).map(table).collect()
}

/// Every layer but the last is rectified.
pub struct Network(Vec<Layer>);

impl Network {
    /// None unless the layers lead from `inputs` to `outputs`.
    pub fn new(layers: Vec<Layer>, inputs: usize, outputs: usize) -> Option<Self> {
        let last =
            layers.iter().try_fold(inputs, |width, layer| (layer.inputs == width).then_some(layer.outputs));
        (last == Some(outputs)).then_some(Self(layers))
    }

    /// Replaces the inputs in `values` by the outputs.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, values: &mut Vec<S::f32s>, spare: &mut Vec<S::f32s>) {
        for (depth, layer) in self.0.iter().enumerate() {
            layer.apply(simd, values, if depth + 1 < self.0.len() { 0.0 } else { f32::MIN }, spare);
            std::mem::swap(values, spare);
        }
    }

    /// The first output for one set of inputs.
    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, inputs: &[f32]) -> f32 {
        let mut values = Vec::with_capacity(inputs.len());
        for &input in inputs {
            values.push(splat(simd, input));
        }
        self.apply(simd, &mut values, &mut Vec::with_capacity(inputs.len()));
        values[0][0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn matches_plain_loops() {
        each_level_and_seed(10, |level, rng| {
            let widths = [rng.usize(1..30), rng.usize(1..30), 1];
            let mut random = |count: usize| (0..count).map(|_| rng.f32() - 0.5).collect::<Vec<_>>();
            let (inputs, tables) =
                (random(widths[0]), [0, 1].map(|k| random((widths[k] + 1) * widths[k + 1])));
            let plain = |values: &[f32], table: &[f32], outputs: usize| -> Vec<f32> {
                let sum = |o: usize| {
                    values.iter().chain(&[1.0]).enumerate().map(|(i, x)| x * table[i * outputs + o]).sum()
                };
                (0..outputs).map(sum).collect()
            };
            let hidden: Vec<_> = plain(&inputs, &tables[0], widths[1]).iter().map(|x| x.max(0.0)).collect();
            let layers = (0..2).map(|k| Layer::new(&tables[k], widths[k + 1])).collect();
            let network = Network::new(layers, widths[0], 1).unwrap();
            let found = dispatch!(level, simd => network.value(simd, &inputs));
            assert!((found - plain(&hidden, &tables[1], 1)[0]).abs() < 1e-4);
        });
    }
}
