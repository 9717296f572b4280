name: csp_lda
_target_: eegaug.classifiers.CSPLDA
n_components: ${budget.grid.n_components}
shrinkage: ${budget.grid.shrinkage}
