"""How radio travels. All that comes after this package sees a complex matrix, h.

A charger that radiates P watts at phase φ adds sqrt(P) · h · exp(iφ) to a receiver's field.
"""
