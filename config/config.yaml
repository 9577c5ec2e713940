# The papers, in full. They are ordinary experiments: README.md beside this file describes every key.

papers:
  # Bandyopadhyay & Kar, "Analysis of Dynamical Complex Network of Ecological Stability Diversity
  # and Persistence". The paper gives no parameter values, sizes or ranges: all of these are ours.
  bandyopadhyay:
    structure:
      webs: &niche {source: niche, n_species: 30, connectance: 0.15}
      model: &bioenergetic {name: bioenergetic}
      sweep:
        structure:
          niche: {}
          cascade: {webs.source: cascade}
          # Nearly every raw random web lacks a producer, so both kinds are shown.
          random, fed: {webs.source: random}
          random, raw: {webs.source: random, webs.clean_up: keep}
          # The paper's eq. 1 charges every species for metabolism; the customary model does not.
          niche, producers pay: {model.producer_metabolic_rate: 0.5}
        response:
          q = 0: {model.q: 0}
          q = 0.1: {model.q: 0.1}
          q = 0.2: {model.q: 0.2}
          q = 1: {model.q: 1}
          c = 1: {model.q: 0, model.interference: 1}
      replicates: 200
      chunk_size: 1250

    hill:
      webs: *niche
      model: *bioenergetic
      sweep:
        webs.n_species: [30, 60]
        model.q: [0, 0.05, 0.1, 0.2, 0.5, 1]
      topology: &no_counterparts {niche_webs: 0}
      replicates: 100
      chunk_size: 1200

    interference:
      webs: *niche
      model: {name: bioenergetic, q: 0}
      sweep:
        webs.n_species: [30, 60]
        model.interference: [0, 0.25, 0.5, 1, 2]
      topology: *no_counterparts
      replicates: 100

    # S and C each span a fivefold range, so that neither is favoured in the variance it explains.
    complexity:
      webs: *niche
      model: *bioenergetic
      sweep:
        webs.n_species: [20, 40, 60, 80, 100]
        webs.connectance: [0.05, 0.1, 0.15, 0.2, 0.25]
      topology: *no_counterparts
      replicates: 60
      chunk_size: 750

    preference:
      webs: *niche
      model: *bioenergetic
      sweep:
        model.preference_skew: [0.1, 0.3, 1, 3, 10]
      topology: *no_counterparts
      replicates: 200

    empirical:
      webs: {source: empirical, name: all}
      model: *bioenergetic
      sweep:
        origin:
          empirical: {}
          niche: {webs.niche_counterpart: true}
      topology: *no_counterparts
      replicates: 8
      chunk_size: 424

    example:
      webs: *niche
      model: *bioenergetic
      simulation: {t_end: 400, samples: 801}
      sweep:
        model.q: [0, 0.2]
