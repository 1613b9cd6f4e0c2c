//! The constants that are set by hand. Their values and meanings are in the weights file.

macro_rules! constants {
    ($($name:ident),* $(,)?) => {
        #[derive(Clone, Copy)]
        pub struct Constants {
            $(pub $name: f32,)*
        }

        impl Constants {
            /// None if one is missing.
            pub fn by_name(value: impl Fn(&str) -> Option<f32>) -> Option<Self> {
                Some(Self { $($name: value(stringify!($name))?,)* })
            }
        }
    };
}

constants!(
    negligible,
    start_reach,
    same_start,
    hopeless_start,
    unrelated_tm_score,
    poor_tm_score,
    contested_merit,
    sequence_start_margin,
    sequence_start_probability,
    encoder_start_score,
    fewest_pairs,
    sequence_evidence_scale,
    sequence_chance,
    sequence_chance_per_pair,
    least_tm_score,
    most_tm_score,
    tm_score_centre,
    tm_score_scale,
    identity_pseudocount,
    most_identity,
    identity_centre,
    identity_scale,
    anchor_probability,
    band_margin,
    fit_scale,
    overall_pull,
    environment_tolerance,
    refined_share,
    guide_probability,
    settled_overlap,
    trusted_tm_score,
    distrust,
    trust_by_identity,
    overconfidence,
    further_p_value,
    stretch_caution,
    fewest_sequence_pairs,
    agreeing_p_value,
    agreeing_overlap,
    score_preference,
    coverage_preference,
    matched_share,
    extension_closeness,
    region_margin,
    longest_hole,
);
