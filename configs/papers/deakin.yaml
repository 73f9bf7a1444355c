# R. E. Deakin, Coordinate Transformations for Cadastral Surveying, 2007.
#
# A re-establishment survey is measured on arbitrary coordinates. Each delivery
# is fitted by itself, on the marks that it shares by name with the office's
# register; the register's weights say how far each mark is trusted.
#
# Copy samples/deakin/survey.csv into inbox/deakin. The numbers are the paper's.
version: 1

jobs:
  # Mark 7a comes out at 5001.062, 5605.296.
  - name: deakin
    inbox: inbox/deakin
    outbox: outbox/deakin
    source: local
    datum:
      model: conformal
      control: {target: control/deakin-register.csv}
      tolerance: 0.1            # three marks are too few to test for blunders
    target: local
    write:
      decimals: 3

  # The same with the scale held at 1, which keeps the measured lengths.
  - name: deakin-rigid
    inbox: inbox/deakin-rigid
    outbox: outbox/deakin-rigid
    source: local
    datum:
      model: rigid
      control: {target: control/deakin-register.csv}
      tolerance: 0.1
    target: local
    write:
      decimals: 3
