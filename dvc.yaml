# Each stage lists the code that decides its result, and a test holds these lists to the imports.
vars:
  - code: pipeline/afscreen

stages:
  fetch:
    cmd: python -m afscreen.stages fetch
    params: [data]
    deps:
      - ${data.watch[0]}
      - ${data.watch[1]}
      - ${code}/stages/fetch.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/clock.py
      - ${code}/corrections/__init__.py
      - ${code}/corrections/edit.py
      - ${code}/corrections/file.py
      - ${code}/datasets
      - ${code}/dsp/gaps.py
      - ${code}/dsp/network_inputs.py
      - ${code}/dsp/signal.py
      - ${code}/dsp/spectrum.py
      - ${code}/features/subject.py
      - ${code}/features/summary.py
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/readers
      - ${code}/stretches.py
      - ${code}/training/marked.py
      - ${code}/training/shards.py
    outs:
      - data/raw/recordings
      - data/raw/marked
      - data/raw/index.json

  folds:
    cmd: python -m afscreen.stages folds
    params: [folds]
    deps:
      - data/raw/index.json
      - ${code}/stages/folds.py
      - ${code}/datasets/example.py
      - ${code}/training/folds.py
      - ${code}/training/splitting.py
    outs:
      - data/processed/folds.csv

  preprocess:
    cmd: python -m afscreen.stages preprocess
    params: [signal]
    deps:
      - data/raw/recordings
      - ${code}/stages/preprocess.py
      - ${code}/stages/sharded.py
      - ${code}/dsp
      - ${code}/training/shards.py
    outs:
      - data/interim/signals
      - data/interim/inputs/waveform
      - data/interim/inputs/envelopograms

  detector:
    cmd: python -m afscreen.stages detector
    params: [detector]
    deps:
      - ${code}/stages/detector.py
      - ${code}/beats
      - ${code}/datasets/catalogue.py
      - ${code}/datasets/download.py
      - ${code}/datasets/fetcher.py
      - ${code}/datasets/pace.py
      - ${code}/datasets/physionet.py
      - ${code}/dsp
      - ${code}/parts/__init__.py
      - ${code}/parts/detector
      - ${code}/training/detector
      - ${code}/training/muon.py
    outs:
      - models/detector

  templates:
    cmd: python -m afscreen.stages templates
    params: [detector, templates]
    deps:
      - data/interim/signals
      - models/detector
      - ${code}/stages/templates.py
      - ${code}/stages/sharded.py
      - ${code}/beats
      - ${code}/dsp
      - ${code}/parts/__init__.py
      - ${code}/training/detector/weights.py
      - ${code}/training/shards.py
    outs:
      - data/interim/templates

  features:
    cmd: python -m afscreen.stages features
    params: [features]
    deps:
      - data/interim/signals
      - data/interim/templates
      - ${code}/stages/features.py
      - ${code}/stages/sharded.py
      - ${code}/stages/templates.py
      - ${code}/beats
      - ${code}/dsp
      - ${code}/features
      - ${code}/parts/__init__.py
      - ${code}/training/detector/weights.py
      - ${code}/training/feature_table.py
      - ${code}/training/shapes.py
      - ${code}/training/shards.py
    outs:
      - data/processed/features
      - data/processed/reference_shapes.npy
      - data/interim/inputs/beats

  findings:
    cmd: python -m afscreen.stages findings
    params: [findings]
    deps:
      - data/raw/marked
      - ${code}/stages/findings.py
      - ${code}/stages/tuning.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/clock.py
      - ${code}/corrections/__init__.py
      - ${code}/corrections/edit.py
      - ${code}/corrections/file.py
      - ${code}/datasets
      - ${code}/dsp
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/parts/findings
      - ${code}/readers
      - ${code}/stretches.py
      - ${code}/training/detector/weights.py
      - ${code}/training/findings
      - ${code}/training/marked.py
      - ${code}/training/muon.py
      - ${code}/training/rhythm/annotated.py
      - ${code}/training/shards.py
    outs:
      - models/findings
      - reports/findings.json: {cache: false}

  rhythm:
    cmd: python -m afscreen.stages rhythm
    params: [rhythm]
    deps:
      - data/raw/marked
      - ${code}/stages/rhythm.py
      - ${code}/stages/tuning.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/clock.py
      - ${code}/corrections/__init__.py
      - ${code}/corrections/edit.py
      - ${code}/corrections/file.py
      - ${code}/datasets
      - ${code}/dsp
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/parts/rhythm
      - ${code}/readers
      - ${code}/stretches.py
      - ${code}/tracking/naming.py
      - ${code}/tracking/relocate.py
      - ${code}/tracking/runs.py
      - ${code}/tracking/store.py
      - ${code}/training/detector
      - ${code}/training/findings/corpus.py
      - ${code}/training/marked.py
      - ${code}/training/muon.py
      - ${code}/training/networks/fit.py
      - ${code}/training/networks/network.py
      - ${code}/training/rhythm
      - ${code}/training/shards.py
    outs:
      - models/rhythm

  measure:
    cmd: python -m afscreen.stages measure
    params: [rules]
    deps:
      - data/raw/index.json
      - data/processed/folds.csv
      - models/findings
      - models/rhythm
      - models/scan_weights.json
      - data/interim/signals
      - data/interim/templates
      - ${code}/stages/measure.py
      - ${code}/stages/scan_weights.py
      - ${code}/stages/sharded.py
      - ${code}/stages/templates.py
      - ${code}/stages/trained.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/datasets/example.py
      - ${code}/dsp
      - ${code}/evaluation/metrics.py
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/stretches.py
      - ${code}/training/classifiers/base.py
      - ${code}/training/detector/weights.py
      - ${code}/training/feature_table.py
      - ${code}/training/folds.py
      - ${code}/training/results.py
      - ${code}/training/scan_weights.py
      - ${code}/training/shards.py
    outs:
      - data/processed/rule_values

  scan_weights:
    cmd: python -m afscreen.stages scan_weights
    deps:
      - data/raw/index.json
      - data/processed/folds.csv
      - data/interim/signals
      - data/interim/templates
      - ${code}/stages/scan_weights.py
      - ${code}/stages/sharded.py
      - ${code}/stages/templates.py
      - ${code}/analysis/evidence.py
      - ${code}/analysis/weights.py
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/datasets/example.py
      - ${code}/dsp
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/training/detector/weights.py
      - ${code}/training/folds.py
      - ${code}/training/scan_weights.py
      - ${code}/training/shards.py
    outs:
      - models/scan_weights.json

  network:
    foreach: ${network}
    do:
      cmd: python -m afscreen.stages network ${key}
      params: [seed, "network.${key}"]
      deps:
        - data/processed/folds.csv
        - data/interim/inputs/${item.input}
        - ${item.watch}
        - ${code}/stages/network.py
        - ${code}/stages/start.py
        - ${code}/datasets/example.py
        - ${code}/bundle/outputs.py
        - ${code}/training/folds.py
        - ${code}/training/networks/${item.kind}.py
        - ${code}/training/networks/augment.py
        - ${code}/training/networks/cross_fit.py
        - ${code}/training/networks/fit.py
        - ${code}/training/networks/layers.py
        - ${code}/training/networks/network.py
        - ${code}/training/results.py
        - ${code}/training/shards.py
        - ${code}/training/muon.py
      outs:
        - models/networks/${key}

  classify:
    foreach: ${classifier}
    do:
      cmd: python -m afscreen.stages classify ${key}
      params: [seed, "classifier.${key}"]
      deps:
        - data/processed/folds.csv
        - data/processed/features
        - models/networks/${item.network}
        - models/classifiers/${item.after}
        - ${code}/stages/classify.py
        - ${code}/datasets/example.py
        - ${code}/bundle/outputs.py
        - ${code}/training/classifiers/${item.kind}.py
        - ${code}/training/classifiers/base.py
        - ${code}/training/classifiers/cross_fit.py
        - ${code}/training/classifiers/graph.py
        - ${code}/training/classifiers/partial.py
        - ${code}/training/feature_table.py
        - ${code}/training/folds.py
        - ${code}/training/results.py
      outs:
        - models/classifiers/${key}

  ensemble:
    cmd: python -m afscreen.stages ensemble
    params: [ensemble]
    deps:
      - data/processed/folds.csv
      - models/networks
      - models/classifiers
      - ${code}/stages/ensemble.py
      - ${code}/bundle/outputs.py
      - ${code}/datasets/example.py
      - ${code}/training/classifiers/base.py
      - ${code}/training/classifiers/cross_fit.py
      - ${code}/training/classifiers/graph.py
      - ${code}/training/classifiers/partial.py
      - ${code}/training/ensemble.py
      - ${code}/training/folds.py
      - ${code}/training/results.py
    outs:
      - models/ensemble

  validate:
    cmd: python -m afscreen.stages validate
    params: [data, folds, signal, detector, templates, features, network, classifier, ensemble, rules, validation]
    deps:
      - data/raw/index.json
      - data/processed/folds.csv
      - data/processed/features
      - data/processed/rule_values
      - models/networks
      - models/classifiers
      - data/interim/signals
      - data/interim/templates
      - models/ensemble
      - data/raw/recordings
      - data/processed/reference_shapes.npy
      - models/detector
      - models/findings
      - models/rhythm
      - models/scan_weights.json
      - reports/findings.json
      - ${code}/stages/validate.py
      - ${code}/stages/event_validation.py
      - ${code}/stages/scan_validation.py
      - ${code}/stages/scan_weights.py
      - ${code}/stages/sharded.py
      - ${code}/stages/templates.py
      - ${code}/stages/trained.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/clock.py
      - ${code}/corrections/__init__.py
      - ${code}/corrections/edit.py
      - ${code}/corrections/file.py
      - ${code}/datasets
      - ${code}/dsp
      - ${code}/evaluation/af_scores.py
      - ${code}/evaluation/beat_scores.py
      - ${code}/evaluation/card_tables.py
      - ${code}/evaluation/detection.py
      - ${code}/evaluation/events/figures.py
      - ${code}/evaluation/events/holters.py
      - ${code}/evaluation/events/hospital.py
      - ${code}/evaluation/events/splices.py
      - ${code}/evaluation/events/ventricular.py
      - ${code}/evaluation/findings_table.py
      - ${code}/evaluation/long_recordings.py
      - ${code}/evaluation/long_table.py
      - ${code}/evaluation/metrics.py
      - ${code}/evaluation/validation.py
      - ${code}/evaluation/validation_figure.py
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/readers
      - ${code}/stretches.py
      - ${code}/training/classifiers/base.py
      - ${code}/training/detector/annotated.py
      - ${code}/training/detector/composed.py
      - ${code}/training/detector/noise.py
      - ${code}/training/detector/shapes.py
      - ${code}/training/detector/strip.py
      - ${code}/training/detector/weights.py
      - ${code}/training/feature_table.py
      - ${code}/training/findings/corpus.py
      - ${code}/training/folds.py
      - ${code}/training/results.py
      - ${code}/training/rhythm/annotated.py
      - ${code}/training/rhythm/composed.py
      - ${code}/training/rhythm/hearts.py
      - ${code}/training/rhythm/noise.py
      - ${code}/training/rhythm/timing.py
      - ${code}/training/scan_weights.py
      - ${code}/training/shards.py
    metrics:
      - reports/validation.json: {cache: false}
    outs:
      - reports/validation: {cache: false}

  export:
    cmd: python -m afscreen.stages export
    params: [data, signal, detector, templates, features, network, classifier, ensemble, rules]
    deps:
      - data/raw/recordings
      - data/raw/index.json
      - data/processed/folds.csv
      - data/processed/features
      - data/processed/rule_values
      - data/processed/reference_shapes.npy
      - reports/validation
      - models/detector
      - models/findings
      - models/rhythm
      - models/scan_weights.json
      - models/networks
      - models/classifiers
      - models/ensemble
      - ${code}/stages/export.py
      - ${code}/stages/provenance.py
      - ${code}/stages/scan_weights.py
      - ${code}/stages/sharded.py
      - ${code}/stages/start.py
      - ${code}/stages/templates.py
      - ${code}/stages/trained.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/datasets
      - ${code}/dsp
      - ${code}/evaluation/card_tables.py
      - ${code}/evaluation/detection.py
      - ${code}/evaluation/findings_table.py
      - ${code}/evaluation/long_table.py
      - ${code}/evaluation/metrics.py
      - ${code}/evaluation/model_card.py
      - ${code}/evaluation/seen.py
      - ${code}/evaluation/validation.py
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/readers
      - ${code}/stretches.py
      - ${code}/training/classifiers/base.py
      - ${code}/training/detector/weights.py
      - ${code}/training/feature_table.py
      - ${code}/training/folds.py
      - ${code}/training/results.py
      - ${code}/training/scan_weights.py
      - ${code}/training/shards.py
    outs:
      - models/bundle: {persist: true}  # or DVC would delete the last model before the next one exists

  evaluate:
    cmd: python -m afscreen.stages evaluate
    params: [data, network, classifier, ensemble, rules]
    deps:
      - data/processed/folds.csv
      - data/processed/features
      - data/processed/rule_values
      - models/networks
      - models/classifiers
      - models/ensemble
      - models/bundle
      - ${code}/stages/evaluate.py
      - ${code}/stages/scan_weights.py
      - ${code}/stages/sharded.py
      - ${code}/stages/templates.py
      - ${code}/stages/trained.py
      - ${code}/analysis
      - ${code}/beats
      - ${code}/bundle/manifest.py
      - ${code}/bundle/outputs.py
      - ${code}/bundle/settings.py
      - ${code}/bundle/store.py
      - ${code}/datasets/example.py
      - ${code}/dsp
      - ${code}/evaluation/card_tables.py
      - ${code}/evaluation/curves.py
      - ${code}/evaluation/detection.py
      - ${code}/evaluation/figures.py
      - ${code}/evaluation/label_errors.py
      - ${code}/evaluation/metrics.py
      - ${code}/evaluation/validation.py
      - ${code}/features
      - ${code}/findings
      - ${code}/parts/__init__.py
      - ${code}/stretches.py
      - ${code}/training/classifiers/base.py
      - ${code}/training/detector/weights.py
      - ${code}/training/feature_table.py
      - ${code}/training/folds.py
      - ${code}/training/results.py
      - ${code}/training/scan_weights.py
      - ${code}/training/shards.py
    metrics:
      - reports/metrics.json: {cache: false}
      - reports/learners.json: {cache: false}
    outs:
      - reports/predictions.csv: {cache: false}
      - reports/errors.csv: {cache: false}
      - reports/tables: {cache: false}
      - reports/figures: {cache: false}

  track:
    cmd: python -m afscreen.stages track
    params: [seed, data, folds, signal, detector, templates, features, findings, rhythm, network, classifier, ensemble, rules, tracking]
    deps:
      - data/processed/folds.csv
      - models/bundle
      - reports/metrics.json
      - reports/learners.json
      - reports/predictions.csv
      - reports/errors.csv
      - reports/tables
      - reports/figures
      - reports/validation.json
      - reports/validation
      - ${code}/stages/track.py
    outs:
      - models/run.json: {cache: false}

  # The papers with another task or other data. There is none unless an experiment names one.
  study:
    foreach: ${study}
    do:
      cmd: python -m afscreen.stages study ${key}
      params: [seed, data, "study.${key}"]
      deps:
        - ${data.watch[0]}
        - ${data.watch[1]}
        - ${code}/stages/study.py
        - ${code}/papers
        - ${code}/datasets
        - ${code}/dsp
        - ${code}/beats
        - ${code}/features
        - ${code}/training
        - ${code}/pretrained/manifest.json
      outs:
        - reports/studies/${key}: {cache: false}

  track_study:
    foreach: ${study}
    do:
      cmd: python -m afscreen.stages track_study ${key}
      params: [tracking]
      deps:
        - reports/studies/${key}
        - ${code}/stages/track_study.py
      outs:
        - models/study_runs/${key}.json: {cache: false}

plots:
  - reports/tables/af_roc.csv:
      template: simple
      title: AF against the rest, out of fold
      x: false_positive_rate
      y: sensitivity
  - reports/tables/af_precision_recall.csv:
      template: simple
      title: AF against the rest, out of fold
      x: recall
      y: precision
  - reports/figures
  - reports/validation/databases.png
