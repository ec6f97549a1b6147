# What the release added to the config, for a dry run.
preset: chemistry
datasets:
  ethanol: {source: embedded, train: 2, validation: 1, test: 1}
  ions: {source: recipes, train: 2, validation: 1, test: 1, forces: true, responses: true}
labels: {shared_scf: [ethanol/train]}
optimisation: {timed: 1}
chemistry:
  model: strong-partial
  energies: resources/molecules/energies
  peers: [xtb, aimnet2]
  sample: {torsions: 1, conformers: 1, contacts: 1, heavy_atoms: 5}
  screening: [partial, unscreened]
methods:
  overlap: {coordinates: local, loss: {norm: overlap}}
  baseline:
    coordinates: natrep
    functional: {name: supervised, parabola: 3.0}
    loss: {name: energy_and_gradient}
    sampler: {name: scf_rows}
  equivariant: {track: qm9}
  responsive:
    coordinates: raw
    functional: {name: strong_partial, probes: 2, smoothing: 3.0, bounded: false}
    loss:
      name: sum
      terms:
        - {name: gdi, norm: potential}
        - {name: response, norms: {overlap: 1.0, potential: 2.0}, steps: 1}
        - {name: total_energy}
        - {name: forces, weight: 0.5}
    sampler: {name: descended, steps: 1}
studies:
  learning: {variants: [natrep-long], training_sizes: [2], seeds: 2}
