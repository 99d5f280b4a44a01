//! The parameters behind the weights, and their fitting by conditional logistic regression.
//!
//! A simple feature's weight is a parameter. A corner's is the sum of four: its own, and one for each
//! pair of its cells, so that a corner which is seldom met learns from those like it. Forms that are
//! turns or reflections of each other share a parameter.

use std::collections::BTreeMap;

use crate::features::{HEADINGS, Heading, SIMPLE, flip};
use crate::squares::CORNERS;
use crate::weights::COUNT;

/// Score for one unit of log-odds.
const SCALE: f32 = 256.0;
/// AdaGrad's sums start here, which keeps the first steps of a rare parameter small.
const DAMPING: f32 = 30.0;

/// A board's features less another's, as each weight's number and a value. Numbers may repeat.
pub(crate) type Difference = Vec<(u32, f32)>;

pub(crate) struct Model {
    pub(crate) parameters: Vec<f32>,
    /// For each weight, the parameters that add up to it.
    terms: Vec<Vec<usize>>,
    weights: Vec<f32>,
    /// Of the log-likelihood since the last step, by weight.
    gradient: Vec<f32>,
    /// The sum of each parameter's squared gradients.
    history: Vec<f32>,
}

/// Cells that share a parameter, in the least form that the symmetries give them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Corner([Heading; 3]),
    /// From left to right.
    Beside([Heading; 2]),
    /// From top right to bottom left.
    Diagonal([Heading; 2]),
}

impl Model {
    /// With these first values for some simple features, and 0 for everything else.
    pub(crate) fn new(first: &[(usize, f32)]) -> Model {
        let mut terms: Vec<Vec<usize>> = (0..SIMPLE).map(|number| vec![number]).collect();
        let mut numbers = BTreeMap::new();
        for (map, corner) in (0..2 * CORNERS).map(|at| (at / CORNERS, at % CORNERS)) {
            let headings = [0, 1, 2].map(|at| (corner / HEADINGS.pow(at) % HEADINGS) as Heading);
            terms.push(Vec::from(Form::of(headings).map(|form| {
                let next = SIMPLE + numbers.len();
                *numbers.entry((map, form)).or_insert(next)
            })));
        }
        let mut parameters = vec![0.0; SIMPLE + numbers.len()];
        first.iter().for_each(|&(number, value)| parameters[number] = value);
        let (history, zeros) = (vec![DAMPING; parameters.len()], vec![0.0; COUNT]);
        let mut model =
            Model { parameters, terms, weights: zeros.clone(), gradient: zeros, history };
        model.step(0.0);
        model
    }

    pub(crate) fn rounded(&self) -> Vec<i16> {
        self.weights.iter().map(|weight| (weight * SCALE).round() as i16).collect()
    }

    /// Takes in the rivals of a board that should have had the lowest score. Returns the loss.
    pub(crate) fn observe(&mut self, rivals: &[Difference]) -> f32 {
        let odds = |rival: &Difference| {
            let lead: f32 =
                rival.iter().map(|&(at, value)| self.weights[at as usize] * value).sum();
            (-lead).min(30.0).exp()
        };
        let odds: Vec<f32> = rivals.iter().map(odds).collect();
        let total = 1.0 + odds.iter().sum::<f32>();
        for (rival, odds) in rivals.iter().zip(odds) {
            let chance = odds / total;
            rival.iter().for_each(|&(at, value)| self.gradient[at as usize] += chance * value);
        }
        total.ln()
    }

    /// Takes one step of AdaGrad (Duchi, Hazan and Singer 2011) on what it has observed.
    pub(crate) fn step(&mut self, rate: f32) {
        let mut slopes = vec![0.0; self.parameters.len()];
        for (terms, gradient) in self.terms.iter().zip(&mut self.gradient) {
            let gradient = std::mem::take(gradient);
            terms.iter().for_each(|&term| slopes[term] += gradient);
        }
        for ((value, sum), slope) in self.parameters.iter_mut().zip(&mut self.history).zip(slopes) {
            *sum += slope * slope;
            *value += rate * slope / sum.sqrt();
        }
        for (weight, terms) in self.weights.iter_mut().zip(&self.terms) {
            *weight = terms.iter().map(|&term| self.parameters[term]).sum();
        }
    }
}

impl Form {
    /// Of a top left corner: its cell, the one beside it and the one below it.
    fn of([own, beside, below]: [Heading; 3]) -> [Form; 4] {
        let turned = [own, below, beside].map(|heading| flip(heading, 4));
        // Each symmetry that keeps a pair's two cells, and whether it swaps them.
        let least = |[a, b]: [Heading; 2], symmetries: [(usize, bool); 4]| {
            let images = symmetries.map(|(how, swaps)| match swaps {
                true => [flip(b, how), flip(a, how)],
                false => [flip(a, how), flip(b, how)],
            });
            images.into_iter().fold([a, b], Ord::min)
        };
        let row = |pair| Form::Beside(least(pair, [(0, false), (1, true), (2, false), (3, true)]));
        [
            Form::Corner([own, beside, below].min(turned)),
            row([own, beside]),
            row([turned[0], turned[1]]),
            Form::Diagonal(least([beside, below], [(0, false), (3, true), (4, true), (7, false)])),
        ]
    }
}
