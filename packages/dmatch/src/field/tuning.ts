/**
 * Every tuned constant of the default method. test/field/tuning.test.ts shows what goes wrong without each.
 * Squared lengths are in s², the mean squared distance of a cell from its landmark.
 */
const TUNING = {
  // Landmarks and populations
  /** The mean of this many cells is steady, and a type of a few dozen cells still gets its own. */
  cellsPerLandmark: 15,
  /** Soft k-means at this temperature splits a cloud along real gradients, and not along its noise. */
  landmarkSoftness: 0.2,
  /** Landmarks nearer than this are one population. CD4 and CD8 T cells lie a little farther apart. */
  populationWidth: 0.5,
  /** Two clusterings of the same cells disagree by about this much, however many cells there are. */
  landmarkNoise: 0.02,

  // Which populations are the same
  /** Landmarks pair up while each is the other's nearest to within this. Wider pairs slide a batch along a trajectory. */
  pairSoftness: 0.05,
  /** A population has a counterpart only if this share of it pairs up. Otherwise its sibling has taken that place. */
  leastPairedShare: 0.15,
  /** The odds of a shift fall as this power of its square: effects are usually shorter than the way to another type. */
  shortShiftPreference: 2.5,
  /** A difference counts as far as its square exceeds this many times its sampling error. */
  errorMargin: 1.5,

  /** A shift is halved along a gradient with this many times its square as variance: there the make-up may differ. */
  gradientTrust: 1,
  /** Each unit of support from other populations counts as this much more of that square. */
  trustPerSupport: 0.01,
  /** But only past this support, which is what five types give that agree closely. */
  manyTypesSupport: 12,

  /** A population may miss its counterpart by this times gap x roughness². Rough effects have long tails. */
  missPerRoughness: 25,
  /** But at most by this share of the gap: unrelated types miss each other by about the whole of it. */
  missPerGap: 0.5,
  /** That share grows by up to this as the effect outgrows the gap, as between species. The two must stay under 1. */
  missOfLargeEffect: 0.35,

  /** The roughness for each unit of effect until the data shows its own. It is what treatments and protocols have. */
  usualRoughness: 0.25,
  /** That counts as much as a match whose size times span is this, so that one narrow match does not overrule it. */
  weightOfUsual: 0.3,
  /** The roughness seen between two populations tells about those up to this many times farther off, in squares. */
  roughnessReach: 8,
  /** The shifts of two populations are half alike at this gap. So a type without a counterpart follows its relatives. */
  fieldReach: 10,
  /** A batch that meets the others in one population stays put if its shift is this many times the largest confirmed. */
  loneShiftLimit: 1.5,
  /** With this support, the shift between two batches shows how large effects are. Two types that agree give 3. */
  fairSupport: 1.5,
  /** Shared populations that lie this far apart confirm each other's shift. */
  confirmingSpan: 0.8,
  /** So many waiting batches are tried for each merge, so that one can wait for another that brings its types. */
  candidates: 6,
  /** A gain for each coordinate is removed if it leaves at most this share of what one shift leaves. */
  leftByGain: 0.25,

  // Local means and shapes
  /** They are matched once populations' shifts differ by this share of the effect. Below it, one shift suffices. */
  unevenShare: 0.12,
  /** Or by this much, however large the effect. */
  unevenShift: 0.16,

  /** They, and the noise levels, are matched only as far as the effect reaches this size. */
  clearEffect: 0.03,
  /** The first round leaves a third or so, since its windows were drawn before it. */
  shapeRounds: 2,
  /** A cell's shares in windows fall by e over this. Softer windows mix better, and join near types sooner. */
  windowSoftness: 0.25,
  /** This share of a difference in shape that sampling explains is taken off it. */
  shapeCaution: 0.7,
  /** Stretching stops where a batch would keep less than this share of its cells' nearest neighbours. */
  neighboursKept: 0.79,

  // Designs
  /** Smaller batches are pooled with those that resemble them. */
  tinyBatch: 60,
  /** A condition's effect is kept where its square is this many times what the batches' scatter would give. */
  keptContrast: 2.2,
};

export const STRENGTHS = ['gentle', 'auto', 'full'] as const;
export type Strength = (typeof STRENGTHS)[number];

export type Tuning = typeof TUNING & {
  /** Populations this near after the shift are joined, whatever the effect. */
  readonly alwaysSame: number;
  /** Whether the shift may differ between populations. */
  readonly hasField: boolean;
  /** Whether the roughness of the effect is learnt from the data, where that shows less than the usual. */
  readonly learnsRoughness: boolean;
  /** Whether a batch of one population is moved where nothing tells how large effects are. */
  readonly movesUnconfirmed: boolean;
};

const AUTO: Tuning = { ...TUNING, alwaysSame: 0, hasField: true, learnsRoughness: true, movesUnconfirmed: true };

export const TUNING_OF: Record<Strength, Tuning> = {
  gentle: {
    ...AUTO,
    hasField: false,
    movesUnconfirmed: false,
    missPerRoughness: 0,
    gradientTrust: 0.2,
    shapeRounds: 0,
  },
  auto: AUTO,
  full: {
    ...AUTO,
    learnsRoughness: false,
    alwaysSame: 0.6,
    gradientTrust: Infinity,
    loneShiftLimit: Infinity,
    unevenShare: 0,
  },
};

/** Bounds on the work of a fit. Larger ones cost more, and do no better but for `mostSampled`, which mixes large batches more finely. */
export const BOUNDS = {
  /** The cells that a fit sees: of each batch at most and at least, and of all batches. */
  mostSampled: 2000,
  leastSampled: 300,
  sampledInAll: 100_000,
  /** The landmarks of a batch, and of all that is merged. */
  landmarks: 40,
  leastLandmarks: 10,
  mergedLandmarks: 90,
  /** Shifts that are examined closely for each batch. */
  triedShifts: 4,
  /** With this support a match is no accident, and no other waiting batch is tried. */
  ampleSupport: 6,
  /** Windows hold about 20 cells or more, and are grouped into regions of about 40 or more. */
  windows: 96,
  cellsPerWindow: 20,
  regions: 24,
  cellsPerRegion: 40,
  /** Tiny batches form pools of about this many cells or more, once there are this many of them. */
  cellsPerPool: 150,
  leastPooled: 6,
  /** With fewer cells on either side, a batch gets one shift. */
  leastCellsForField: 20,
  /** Later components are close to round, and the cost of a shape grows as the cube of their number. */
  shapedComponents: 50,
  /** Steps of k-means, and of the other fits that repeat. */
  iterations: 3,
};
