"""Copulas: elliptical, Archimedean, mixtures, nested and vines, with measures of dependence."""
