//! Fitting a cage to a target, by Levenberg and Marquardt's method on the distances to the closest points.

use crate::equations::Equations;
use crate::error::{Error, require};
use crate::fairness::Fairness;
use crate::options::Options;
use crate::pairs::{Distances, Loss, Pairs};
use crate::sparse::Factor;
use crate::target::{Sample, Target};
use crate::unknowns::{Unknowns, Vector};
use limitform::{Mesh, Topology, Tracer};
use std::ops::ControlFlow;

/// The first steps use only so many points, or so many for each unknown. The last use up to the second numbers.
const FEW_POINTS: [usize; 2] = [4_000, 32];
const MANY_POINTS: [usize; 2] = [200_000, 128];
/// The damping, against the weight of the points on an unknown. It falls after a step that gains, and rises after one that
/// does not.
const FIRST_DAMPING: f64 = 1.0;
const MOST_DAMPING: f64 = 1e4;
const DAMPING_FALL: f64 = 3.0;
const DAMPING_RISE: f64 = 4.0;
/// How much it holds back the size of a move, against its bending.
const SIZE_DAMPING: f64 = 0.1;
/// An unknown with this share of the mean support is halfway between lying in a gap and being measured.
const GAP_SUPPORT: f64 = 0.02;
/// How firmly such an unknown is held in its first place, against the weight of a bend. Without this a limb that has no points
/// would swing about its measured end.
const GAP_ANCHOR: f64 = 0.3;
/// A stage ends after so many steps in a row that each gain less than this share of the energy.
const SLOW_STEPS: usize = 3;
const SLOW_GAIN: f64 = 0.02;
/// The loss's scale ends at this many times the median distance. It shrinks by the first factor a step, which is more slowly
/// than the distances do, so that the parts that are last to arrive keep their pull. After a slow step it takes the second.
const OUTLIER_MEDIANS: f64 = 8.0;
const NARROWING: [f64; 2] = [0.7, 0.4];
/// It begins at no less than this share of the cage's size, in case most of the cage is in its place already.
const FIRST_SCALE: f64 = 0.05;
/// Distances below this share of the cage's size are as good as none.
const NEGLIGIBLE: f64 = 1e-10;

/// What [`fit`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The new control points.
    pub points: Vec<[f64; 3]>,
    /// From the limit of the given cage.
    pub before: Distances,
    /// From that of the new one.
    pub after: Distances,
    /// The number of the target's points that lie so much further off than most that they hardly counted.
    pub outliers: usize,
    /// The number of free vertices that hardly any point pulled at. The limit near them is not a fit to anything.
    pub vertices_in_gaps: usize,
    /// The number that were taken.
    pub steps: usize,
    /// Whether it stopped because it no longer improved, and not at [`Options::most_steps`].
    pub has_settled: bool,
}

/// How a fit is going.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The number taken so far.
    pub number: usize,
    /// Of the points that are in use, which at first are only some.
    pub distances: Distances,
}

/// What stays the same from step to step.
struct Problem<'a> {
    topology: &'a Topology<f64>,
    options: &'a Options,
    unknowns: Unknowns,
    fairness: Fairness,
    bend_rows: Vec<Vec<(usize, f64)>>,
    first_cage: &'a [[f64; 3]],
    first_bends: Vec<Vector>,
}

/// The energy near one cage, as a quadratic in the moves.
struct Model {
    equations: Equations,
    loss: Loss,
    trust: Vec<f64>,
    /// The bends that cost nothing. They are zero where there are points, and in a gap the cage keeps its own.
    rest_bends: Vec<Vector>,
    /// The weight of each unknown's distance from its first place.
    anchors: Vec<f64>,
    volume_gradient: Option<Vec<Vector>>,
}

fn solved(factor: &Factor, right: &[Vector]) -> Vec<Vector> {
    let mut numbers: Vec<f64> = right.iter().flatten().copied().collect();
    factor.solve(&mut numbers);
    numbers.chunks(3).map(Vector::from_column_slice).collect()
}

fn dot(a: &[Vector], b: &[Vector]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

impl Problem<'_> {
    fn bend_weight(&self) -> f64 {
        self.options.smoothness / self.bend_rows.len().max(1) as f64
    }

    fn gap_support(&self) -> f64 {
        GAP_SUPPORT / self.unknowns.count() as f64
    }

    /// How far each unknown has come from its first place.
    fn drifts(&self, cage: &[[f64; 3]]) -> impl Iterator<Item = Vector> {
        self.unknowns.vertices.iter().map(|&vertex| Vector::from(cage[vertex]) - Vector::from(self.first_cage[vertex]))
    }

    fn model(&self, cage: &[[f64; 3]], pairs: &Pairs, loss: Loss) -> Result<Model, Error> {
        let trust = pairs.trust();
        let each = 1.0 / trust.len() as f64;
        let weights: Vec<f64> =
            pairs.0.iter().zip(&trust).map(|(pair, trust)| each * trust * loss.weight(pair.offset)).collect();
        let mut equations = Equations::new(self.topology, &self.unknowns, pairs, &weights)?;

        let gap = self.gap_support();
        let in_gap =
            |vertex: usize| self.unknowns.place(vertex).map_or(1.0, |place| gap / (gap + equations.support[place]));
        let rest_bends: Vec<Vector> =
            self.fairness.centres().zip(&self.first_bends).map(|(vertex, bend)| bend * in_gap(vertex)).collect();
        let anchors: Vec<f64> =
            self.unknowns.vertices.iter().map(|&vertex| GAP_ANCHOR * self.bend_weight() * in_gap(vertex)).collect();

        for ((row, bend), rest) in self.bend_rows.iter().zip(self.fairness.bends(cage)).zip(&rest_bends) {
            equations.matrix.add_square(self.bend_weight(), row);
            row.iter()
                .for_each(|&(place, weight)| equations.right[place] += (rest - bend) * (self.bend_weight() * weight));
        }

        for (place, (&anchor, drift)) in anchors.iter().zip(self.drifts(cage)).enumerate() {
            equations.matrix.add_square(anchor, &[(place, 1.0)]);
            equations.right[place] -= drift * anchor;
        }

        let gradient = self.options.volume.map(|_| self.topology.volume_gradient(cage)).transpose()?;
        let volume_gradient =
            gradient.map(|all| self.unknowns.vertices.iter().map(|&vertex| all[vertex].into()).collect());
        Ok(Model { equations, loss, trust, rest_bends, anchors, volume_gradient })
    }

    fn energy(&self, model: &Model, cage: &[[f64; 3]], pairs: &Pairs) -> f64 {
        let bends = self.fairness.bends(cage);
        let bending: f64 = bends.iter().zip(&model.rest_bends).map(|(bend, rest)| (bend - rest).norm_squared()).sum();
        let drifting: f64 =
            self.drifts(cage).zip(&model.anchors).map(|(drift, anchor)| anchor * drift.norm_squared()).sum();
        pairs.energy(model.loss, &model.trust) + self.bend_weight() * bending + drifting
    }

    /// The moves that lower the model most. Damping holds back their size and their bending, and keeps the volume.
    fn moves(&self, model: &Model, damping: f64) -> Result<Vec<Vector>, Error> {
        let Equations { matrix, right, support } = &model.equations;
        let mean = 1.0 / support.len() as f64;
        let mut matrix = matrix.clone();
        for (place, support) in support.iter().enumerate() {
            matrix.add_square(damping * SIZE_DAMPING * (support + mean), &[(place, 1.0)]);
        }
        self.bend_rows.iter().for_each(|row| matrix.add_square(damping * mean, row));

        let factor = matrix.factor()?;
        let mut moves = solved(&factor, right);
        if let Some(gradient) = &model.volume_gradient {
            let swelling = solved(&factor, gradient);
            let multiplier = dot(gradient, &moves) / dot(gradient, &swelling);
            moves.iter_mut().zip(swelling).for_each(|(step, swelling)| *step -= swelling * multiplier);
        }
        Ok(moves)
    }

    fn hold_volume(&self, cage: &mut [[f64; 3]]) -> Result<(), Error> {
        let held = self.options.volume.map(|volume| self.topology.reach_volume(cage, &self.unknowns.vertices, volume));
        Ok(held.unwrap_or(Ok(()))?)
    }
}

/// A fit that is under way.
struct Search<'a> {
    problem: Problem<'a>,
    progress: &'a mut dyn FnMut(Step) -> ControlFlow<()>,
    tracer: Tracer<f64>,
    cage: Vec<[f64; 3]>,
    damping: f64,
    steps: usize,
    vertices_in_gaps: usize,
}

impl Search<'_> {
    fn pairs(&mut self, cage: &[[f64; 3]], samples: &[Sample]) -> Result<Pairs, Error> {
        self.tracer.refit(cage)?;
        Pairs::new(&self.tracer, samples, self.problem.unknowns.size)
    }

    /// The cage and pairs after one damped step, if there are any.
    fn attempt(&mut self, model: &Model, samples: &[Sample]) -> Option<(Vec<[f64; 3]>, Pairs)> {
        let mut cage = self.problem.unknowns.moved(&self.cage, &self.problem.moves(model, self.damping).ok()?);
        self.problem.hold_volume(&mut cage).ok()?;
        let pairs = self.pairs(&cage, samples).ok()?;
        Some((cage, pairs))
    }

    /// Takes the least damped step that lowers the energy, and returns the share that it gains.
    fn step(&mut self, samples: &[Sample], pairs: &mut Pairs, loss: Loss) -> Result<f64, Error> {
        let model = self.problem.model(&self.cage, pairs, loss)?;
        let energy = self.problem.energy(&model, &self.cage, pairs);
        let gap = self.problem.gap_support();
        self.vertices_in_gaps = model.equations.support.iter().filter(|&&support| support < gap).count();
        self.steps += 1;
        while self.damping < MOST_DAMPING {
            if (self.progress)(Step { number: self.steps, distances: pairs.distances() }).is_break() {
                return Err(Error::Stopped);
            }
            if let Some((cage, next)) = self.attempt(&model, samples)
                && let gain = 1.0 - self.problem.energy(&model, &cage, &next) / energy
                && gain > 0.0
            {
                self.cage = cage;
                *pairs = next;
                self.damping = (self.damping / DAMPING_FALL).max(self.least_damping(pairs));
                return Ok(gain);
            }
            self.damping *= DAMPING_RISE;
        }
        self.damping = FIRST_DAMPING;
        Ok(0.0)
    }

    /// Without it, what the points hardly determine would fly off after their noise.
    fn least_damping(&self, pairs: &Pairs) -> f64 {
        (OUTLIER_MEDIANS * pairs.median() / self.problem.unknowns.size).powi(2).clamp(f64::EPSILON, FIRST_DAMPING)
    }

    /// With a narrower loss it would pay to give up a small feature for the sake of its bending.
    fn least_scale(&self, pairs: &Pairs) -> f64 {
        let bending: f64 = self.problem.fairness.bends(&self.cage).iter().map(Vector::norm_squared).sum();
        let of_bending = (self.problem.bend_weight() * bending).sqrt();
        (OUTLIER_MEDIANS * pairs.median().max(of_bending)).max(NEGLIGIBLE * self.problem.unknowns.size)
    }

    /// Steps until the fit has settled at the narrowest loss, and says whether it has.
    fn settle(
        &mut self,
        samples: &[Sample],
        pairs: &mut Pairs,
        loss: &mut Loss,
        most_steps: usize,
    ) -> Result<bool, Error> {
        let negligible = NEGLIGIBLE * self.problem.unknowns.size;
        let mut slow_steps = 0;
        while slow_steps < SLOW_STEPS && pairs.distances().largest > negligible {
            if self.steps >= most_steps {
                return Ok(false);
            }
            let gain = self.step(samples, pairs, *loss)?;
            let least = self.least_scale(pairs);
            let narrower = loss.scale * NARROWING[usize::from(gain < SLOW_GAIN)];
            loss.scale = narrower.max(least);
            slow_steps = match gain {
                _ if narrower > least => 0,
                _ if gain == 0.0 || least <= negligible => SLOW_STEPS,
                ..SLOW_GAIN => slow_steps + 1,
                _ => 0,
            };
        }
        Ok(true)
    }
}

/// Moves a cage so that its limit comes close to a target. `topology` must have been prepared from `mesh`.
///
/// The cage has to lie roughly on the target already, since each point pulls at the part of the limit that is closest to it.
/// Points that stay much further off than the rest lose their pull. Where there are none, the cage follows its
/// surroundings and keeps its own detail. `progress` is called at least once a step.
///
/// # Errors
/// If the cage does not match the topology or is not finite, an option is out of range, the volume cannot be held, or
/// `progress` breaks.
pub fn fit(
    mesh: &Mesh,
    topology: &Topology<f64>,
    cage: &[[f64; 3]],
    target: &Target,
    options: &Options,
    progress: &mut dyn FnMut(Step) -> ControlFlow<()>,
) -> Result<Fit, Error> {
    require(mesh.vertex_count() == topology.vertex_count(), "the topology was prepared from another mesh")?;
    require((0.0..f64::INFINITY).contains(&options.smoothness), "the smoothness must be a number from 0 up")?;
    let unknowns = Unknowns::new(topology, cage, &options.fixed)?;
    require(unknowns.count() > 0, "some vertex must be free to move")?;
    require(unknowns.size > 0.0, "the cage must not be a single point")?;

    let [few, many] =
        [FEW_POINTS, MANY_POINTS].map(|[least, each]| least.max(each * unknowns.count()).min(target.samples.len()));
    let fairness = Fairness::new(mesh);
    let problem = Problem {
        topology,
        options,
        bend_rows: fairness.rows(&unknowns),
        first_cage: cage,
        first_bends: fairness.bends(cage),
        unknowns,
        fairness,
    };
    let tracer = Tracer::from_topology(topology.clone(), cage)?;
    let mut search = Search {
        problem,
        progress,
        tracer,
        cage: cage.to_vec(),
        damping: FIRST_DAMPING,
        steps: 0,
        vertices_in_gaps: 0,
    };
    let before = search.pairs(cage, &target.samples)?.distances();
    search.problem.hold_volume(&mut search.cage)?;

    let mut pairs = search.pairs(&search.cage.clone(), &target.samples[..few])?;
    let mut loss = Loss { scale: search.least_scale(&pairs).max(FIRST_SCALE * search.problem.unknowns.size) };
    // A tenth of the steps is kept for all the points.
    let first_steps = if few < many { options.most_steps - options.most_steps / 10 } else { options.most_steps };
    let mut has_settled = search.settle(&target.samples[..few], &mut pairs, &mut loss, first_steps)?;
    if few < many {
        pairs = search.pairs(&search.cage.clone(), &target.samples[..many])?;
        has_settled = search.settle(&target.samples[..many], &mut pairs, &mut loss, options.most_steps)?;
    }
    if many < target.samples.len() {
        pairs = search.pairs(&search.cage.clone(), &target.samples)?;
    }

    let outliers = pairs.0.iter().filter(|pair| pair.offset.abs() > loss.scale).count();
    let Search { cage: points, steps, vertices_in_gaps, .. } = search;
    Ok(Fit { points, before, after: pairs.distances(), outliers, vertices_in_gaps, steps, has_settled })
}
