# Every table and figure of the paper.
title: CAP-DO on the inspection benchmark
include: [t16, t30, t40, mechanism, safety, sensitivity, costs, rankers]
