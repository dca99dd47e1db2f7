version: 1
stages:
  - bara-read-train: { matrix: train.csv, samples: samples.csv, classColumn: dose }
  # No test set has been read yet, so each training batch is left out in turn.
  - bara-optimize:
      fit: ./ridge.mjs#fit
      predict: ./ridge.mjs#predict
      perf: ./ridge.mjs#rmse
      objective: minimize
      args: { penalty: 0.1 }
      input: scores
      maxDim: 20
  - bara-read-test: { matrix: new.csv, samples: samples.csv, classColumn: dose }
  - bara-adjust
  - bara-classify:
      fit: ./ridge.mjs#fit
      predict: ./ridge.mjs#predict
      args: { penalty: 0.1 }
      input: scores
  - bara-write: { out: results }
