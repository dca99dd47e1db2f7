import { InputError } from '../errors.js';
import type { RunSummary } from './context.js';
import { runStages, type RunOptions } from './run.js';
import type { Stage } from './stage.js';

type Merged<Results, Gives> = {
  [Key in keyof (Omit<Results, keyof Gives> & Gives)]: (Omit<Results, keyof Gives> & Gives)[Key];
};

/** Makes `use` a compile error, which names what is missing, unless the results so far are what the stage needs. */
type Satisfying<Results, Needs> = [Needs] extends [never]
  ? unknown
  : Results extends Needs
    ? unknown
    : { 'an earlier stage must give': Exclude<keyof Needs, keyof Results> };

/** An unchanging list of stages. `Results` is what they give. */
export class Pipeline<Results extends object = object> {
  constructor(readonly stages: readonly Stage[] = []) {}

  /** A longer pipeline that ends with `stage`. */
  use<Needs, Gives>(stage: Stage<Needs, Gives> & Satisfying<Results, Needs>): Pipeline<Merged<Results, Gives>> {
    const given = new Set(this.stages.flatMap(({ definition }) => definition.gives));
    const missing = stage.definition.needs.filter((need) => !given.has(need));
    if (missing.length > 0) {
      throw new InputError(
        `${stage.definition.name} needs ${missing.join(' and ')}, which no earlier stage gives.`,
        'Put it after the stage that does: "unbatch stages" lists what each one gives.',
      );
    }
    return new Pipeline([...this.stages, stage]);
  }

  run(options: RunOptions = {}): Promise<Results & { summary: RunSummary }> {
    return runStages(this.stages, options) as Promise<Results & { summary: RunSummary }>;
  }
}

export function pipeline(): Pipeline {
  return new Pipeline();
}

/** A pipeline from stages that are only known at run time. Their order is still checked. */
export function pipelineOf(stages: readonly Stage[]): Pipeline {
  return stages.reduce<Pipeline>((built, stage) => built.use(stage), pipeline());
}
