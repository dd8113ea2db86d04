# Other libraries' Lasso solvers, on the objective of GPSR and DWS.
lasso:
  _target_: randcs.baselines.regressor
  _lasso_: true
  _label_: Lasso
  _color_: "#00CCEE"
  _marker_: "1"
  estimator: sklearn.linear_model.Lasso
  eta: 0.1
  tol: 1e-4
  max_iter: 1000
  copy_X: false
lasso_lars:
  _target_: randcs.baselines.regressor
  _lasso_: true
  _memory_: 3
  _label_: LassoLars
  _color_: "#661100"
  _marker_: "2"
  estimator: sklearn.linear_model.LassoLars
  eta: 0.1
  max_iter: 100000
  fit_path: false
skglm:
  _target_: randcs.baselines.regressor
  _lasso_: true
  _label_: skglm
  _color_: "#6699CC"
  _marker_: "3"
  _library_: skglm
  estimator: skglm.Lasso
  eta: 0.1
  tol: 1e-7  # absolute, on a gradient that is divided by k
celer:
  _target_: randcs.baselines.regressor
  _lasso_: true
  _label_: celer
  _color_: "#885566"
  _marker_: "4"
  _library_: celer
  estimator: celer.Lasso
  eta: 0.1
  tol: 1e-4
