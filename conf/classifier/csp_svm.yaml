name: csp_svm
_target_: eegaug.classifiers.CSPSVM
n_components: ${budget.grid.n_components}
kernel: ${budget.grid.kernel}
C: ${budget.grid.C}
gamma: ${budget.grid.gamma}
