"""Where each published method departs from its paper: what, the paper's way, ours, and the reason."""

DEPARTURES = {
    "affine": [
        ("Reflections", "Allowed", "A member of the other hand is only rotated", "Proteins have a hand"),
        ("Section 2.6", "As printed", "T = Bᵢ Bⱼ⁻¹", "It must agree with equation 11"),
        (
            "The model",
            "Eigenvectors of the mean projector",
            "An SVD of the QR bases",
            "The same vectors, without the N × N matrix",
        ),
        (
            "Too few landmarks",
            "No remedy",
            "Step 2 again from rigid fits, with end gaps as dear as inner ones",
            "See [the rescue](#the-rescue)",
        ),
        ("2LH3", "Used", "2GDM", "The same protein; 2LH3 is not in the data"),
    ],
    "structal": [
        (
            "Variable gaps",
            "Pages not available",
            "Opening M/2 on average, twice as dear in helices and strands as in loops, cheap at a break; free ends",
            "It follows the rest of the text",
        ),
        ("Similarity at d0", "0.45 M in the text", "M/2", "That is what its formula gives"),
        (
            "The best start",
            "By RMSD",
            'By score; `choose_by="rmsd"` follows the paper',
            "RMSD favours tiny alignments",
        ),
        ("Trailing starts", "All converge", "Dropped after two iterations; see `survivors`", "Speed"),
        ("A family's superposition", "All aligned residues", "Their rigid core", "Loose ends would move it"),
        (
            "A family's confidence",
            "None",
            "Agreement among the other pairs, times stability under noise",
            "Pairs with the median agree by construction",
        ),
        (
            "Secondary structure",
            "From all atoms",
            "[From C-alphas](README.md#what-is-guessed-from-c-alphas)",
            "Traces have no other atoms",
        ),
    ],
    "fuzzy": [
        (
            "Parameters",
            "In a supplement that was not available",
            "In Å², chosen on the benchmark sets",
            "None to follow",
        ),
        (
            "Gap costs",
            "Fixed",
            "Rise with the temperature",
            "Annealing otherwise collapses to an empty alignment",
        ),
        (
            "Starts",
            "One",
            "The cube's 24 rotations; the lowest cost wins",
            "One start solves half of Fischer's pairs",
        ),
        (
            "The hot steps",
            "All residues",
            "Every second one; see `coarse_temperature`",
            "Speed: a hot W is blurred",
        ),
        (
            "The cold steps",
            "Fitted to the end",
            "Fitting ends when the best start is at rest",
            "Speed: nothing moves any more",
        ),
        (
            "Side chains",
            "The file's C-betas",
            "[Guessed](README.md#what-is-guessed-from-c-alphas); `real_side_chains` follows the paper",
            "A trace and its full file give one result",
        ),
    ],
    "mapsci": [
        ("A gap's cost", "ρ², with ρ = 16", "16 Å²", "256 Å² gives far smaller cores"),
        ("The first round", "Any pairwise aligner", "`tm`, or `pairwise`", "It is the fastest"),
        (
            "Runs",
            "One",
            "Four for `maxcore`, or one with `restarts=0`. Within 20% of the least SC-distance, the largest core wins",
            "The SC-distance has several minima",
        ),
        (
            "Insertions",
            "A column each",
            "Share columns while it iterates",
            "The consensus can then gain a loop",
        ),
    ],
    "ssm": [
        (
            "Equation 2",
            "Gives d/√2 for two chains",
            "The RMS of the pairwise distances",
            "Q must reduce to the pairwise Q-score",
        ),
        ("Step 1 of section 3.2", "The least sum of Q-scores", "The greatest", "A misprint"),
        (
            "Pairwise SSM",
            "In another paper",
            "Follows an outline; tolerances chosen on the benchmark sets; bounded by `max_steps`",
            "The search is exponential at worst",
        ),
        (
            "Compatible elements",
            "In another paper",
            "No helix is mapped onto a strand",
            "The plainest reading",
        ),
        (
            "Aligned elements",
            "Those of the subgraph",
            "Those that the C-alpha mapping pairs",
            "Fewer are lost in a large family",
        ),
        (
            "After an exclusion",
            "All pairs of that structure again",
            "Only those that had aligned it",
            "No other can change",
        ),
        (
            "No common element",
            "No result",
            "C-alphas are mapped anyway, with a warning; a pair without elements starts from `tm`",
            "Small proteins have few elements",
        ),
        (
            "Between the groups",
            "Nothing is aligned",
            "What some members share; `partial_groups=False` follows the paper",
            "One stray loop would unalign all the others. `details` is unaffected",
        ),
        (
            "Secondary structure",
            "From all atoms",
            "[From C-alphas](README.md#what-is-guessed-from-c-alphas)",
            "Traces have no other atoms",
        ),
        ("1RA8 and 1IA3", "Used", "1RX2 and chain A of 1IA1", "The same proteins; those are not in the data"),
    ],
}
