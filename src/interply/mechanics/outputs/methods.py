"""A method for each result. `python docs/tables.py` writes this file from their declarations."""

from collections.abc import Sequence

from jax.typing import ArrayLike

from ..numerics.axes import Array

# Fractions of the span, or of a layer's thickness.
Positions = ArrayLike | Sequence[float]


class Results:
    def _result(self, name: str, x: Positions = 0.5, level: Positions = 0.5, y: Positions | None = None) -> Array:
        raise NotImplementedError

    def midspan_deflection(self) -> Array:
        """Deflection at midspan, or at a plate's centre, positive downwards."""
        return self._result("midspan_deflection")

    def max_deflection(self) -> Array:
        """Largest magnitude of the deflection."""
        return self._result("max_deflection")

    def max_slip(self) -> Array:
        """Largest magnitude of the slip."""
        return self._result("max_slip")

    def max_bending_stress(self) -> Array:
        """Largest magnitude of the bending stress."""
        return self._result("max_bending_stress")

    def max_shear_stress(self) -> Array:
        """Largest magnitude of the shear stress."""
        return self._result("max_shear_stress")

    def effective_stiffness(self) -> Array:
        """EI of the Euler-Bernoulli beam with the same largest deflection under the mechanical loads."""
        return self._result("effective_stiffness")

    def composite_action(self) -> Array:
        """Effective stiffness between the free stack's EI (0) and the bonded one's (1)."""
        return self._result("composite_action")

    def effective_thickness(self) -> Array:
        """Depth of one solid layer, of the top one's material and width, whose EI is the effective stiffness."""
        return self._result("effective_thickness")

    def mass(self) -> Array:
        """Mass of the layers and the added mass."""
        return self._result("mass")

    def natural_frequency(self) -> Array:
        """Natural frequency of the unloaded beam, for each mode."""
        return self._result("natural_frequency")

    def modal_loss_factor(self) -> Array:
        """The parts' loss factors, weighted by their strain energy, for each mode."""
        return self._result("modal_loss_factor")

    def mode_shape(self, x: Positions, y: Positions | None = None) -> Array:
        """Deflection in the mode, with a largest magnitude of 1, for each mode."""
        return self._result("mode_shape", x, y=y)

    def buckling_load(self) -> Array:
        """Lowest compressive force at which the unloaded beam buckles."""
        return self._result("buckling_load")

    def reaction(self) -> Array:
        """Force of the support, positive upwards, for each support."""
        return self._result("reaction")

    def span_deflection(self) -> Array:
        """Largest magnitude of the deflection in the bay or overhang, for each bay."""
        return self._result("span_deflection")

    def layer_max_bending_stress(self) -> Array:
        """Largest magnitude of the layer's bending stress, for each layer."""
        return self._result("layer_max_bending_stress")

    def layer_max_shear_stress(self) -> Array:
        """Largest magnitude of the layer's shear stress, for each layer."""
        return self._result("layer_max_shear_stress")

    def max_interface_traction(self) -> Array:
        """Largest magnitude of the interface's traction, for each interface."""
        return self._result("max_interface_traction")

    def max_connector_force(self) -> Array:
        """Largest magnitude of the force on one of the interface's connectors, for each interface."""
        return self._result("max_connector_force")

    def station_position(self, x: Positions, y: Positions | None = None) -> Array:
        """Position of the station, as a fraction of the span."""
        return self._result("station_position", x, y=y)

    def deflection(self, x: Positions, y: Positions | None = None) -> Array:
        """Deflection, positive downwards."""
        return self._result("deflection", x, y=y)

    def moment(self, x: Positions) -> Array:
        """Bending moment about the centroid, positive when sagging."""
        return self._result("moment", x)

    def shear_force(self, x: Positions) -> Array:
        """Transverse shear force."""
        return self._result("shear_force", x)

    def axial_force(self, x: Positions) -> Array:
        """Axial force, positive in tension."""
        return self._result("axial_force", x)

    def slip(self, x: Positions, y: Positions | None = None) -> Array:
        """Axial displacement of the upper layer minus that of the lower, for each interface."""
        return self._result("slip", x, y=y)

    def lateral_slip(self, x: Positions, y: Positions | None = None) -> Array:
        """Slip across the span, along y, for each interface."""
        return self._result("lateral_slip", x, y=y)

    def interface_traction(self, x: Positions, y: Positions | None = None) -> Array:
        """Shear traction on the interface, from equilibrium, for each interface."""
        return self._result("interface_traction", x, y=y)

    def connector_force(self, x: Positions, y: Positions | None = None) -> Array:
        """Shear force on one connector, for each interface."""
        return self._result("connector_force", x, y=y)

    def axial_displacement(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Displacement along the span, for each layer."""
        return self._result("axial_displacement", x, level, y=y)

    def axial_strain(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Strain along the span, as a gauge reads it, with the free strain, for each layer."""
        return self._result("axial_strain", x, level, y=y)

    def bending_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Axial stress, positive in tension, for each layer."""
        return self._result("bending_stress", x, level, y=y)

    def shear_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Transverse shear stress, from equilibrium, for each layer."""
        return self._result("shear_stress", x, level, y=y)

    def lateral_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Stress across the span, σy, for each layer."""
        return self._result("lateral_stress", x, level, y=y)

    def inplane_shear_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Shear stress in the layer's plane, τxy, for each layer."""
        return self._result("inplane_shear_stress", x, level, y=y)

    def lateral_shear_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Transverse shear stress across the span, τyz, from equilibrium, for each layer."""
        return self._result("lateral_shear_stress", x, level, y=y)

    def fibre_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Stress along the fibres, σ1, for each layer."""
        return self._result("fibre_stress", x, level, y=y)

    def cross_fibre_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Stress across the fibres, σ2, for each layer."""
        return self._result("cross_fibre_stress", x, level, y=y)

    def ply_shear_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Shear stress in the ply's own axes, τ12, for each layer."""
        return self._result("ply_shear_stress", x, level, y=y)

    def utilization(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """The load divided by the load at which the point fails, for each layer."""
        return self._result("utilization", x, level, y=y)

    def max_utilization(self) -> Array:
        """Largest utilization of any layer."""
        return self._result("max_utilization")

    def critical_layer(self) -> Array:
        """Layer of the largest utilization."""
        return self._result("critical_layer")

    def critical_station(self) -> Array:
        """Position of the largest utilization, as a fraction of the span."""
        return self._result("critical_station")

    def critical_lateral_station(self) -> Array:
        """Position of the largest utilization across a plate."""
        return self._result("critical_lateral_station")

    def critical_mode(self) -> Array:
        """Mode of failure at the largest utilization."""
        return self._result("critical_mode")

    def interface_utilization(self) -> Array:
        """Largest traction over the interface's strength, or force over a connector's capacity, for each interface."""
        return self._result("interface_utilization")

    def temperature(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Change of temperature, for each layer."""
        return self._result("temperature", x, level, y=y)

    def bay_length(self) -> Array:
        """Length of the bay or overhang, for each bay."""
        return self._result("bay_length")

    def max_moment(self) -> Array:
        """Largest magnitude of the bending moment."""
        return self._result("max_moment")

    def max_sagging_moment(self) -> Array:
        """Largest sagging moment, or 0."""
        return self._result("max_sagging_moment")

    def max_hogging_moment(self) -> Array:
        """Largest magnitude of a hogging moment, or 0."""
        return self._result("max_hogging_moment")

    def max_shear_force(self) -> Array:
        """Largest magnitude of the shear force."""
        return self._result("max_shear_force")

    def layer_max_tension(self) -> Array:
        """Largest tension in the layer, or 0, for each layer."""
        return self._result("layer_max_tension")

    def layer_max_compression(self) -> Array:
        """Largest magnitude of a compression in the layer, or 0, for each layer."""
        return self._result("layer_max_compression")

    def layer_max_membrane_stress(self) -> Array:
        """Largest magnitude of the stress at the layer's mid-thickness, for each layer."""
        return self._result("layer_max_membrane_stress")

    def layer_axial_force(self, x: Positions) -> Array:
        """Axial force in the layer, positive in tension, for each layer."""
        return self._result("layer_axial_force", x)

    def layer_moment(self, x: Positions) -> Array:
        """The layer's moment about its own middle, positive when sagging, for each layer."""
        return self._result("layer_moment", x)

    def layer_shear_force(self, x: Positions) -> Array:
        """The layer's part of the shear force, for each layer."""
        return self._result("layer_shear_force", x)

    def load_deflection(self) -> Array:
        """Deflection under the point load, of the layer that it acts on, for each load."""
        return self._result("load_deflection")

    def deflection_correction(self, x: Positions) -> Array:
        """Shear deflection that Eq. 35 adds to the deflection."""
        return self._result("deflection_correction", x)

    def w0(self, x: Positions) -> Array:
        """the paper's deflection, positive upwards."""
        return self._result("w0", x)

    def phi2(self, x: Positions) -> Array:
        """the paper's rotation φ2."""
        return self._result("phi2", x)

    def v02(self, x: Positions) -> Array:
        """the paper's axial displacement of the reference surface."""
        return self._result("v02", x)

    def C22_0(self) -> Array:
        """Eq. 70 with r = 0."""
        return self._result("C22_0")

    def C22_1(self) -> Array:
        """Eq. 70 with r = 1."""
        return self._result("C22_1")

    def C22_2(self) -> Array:
        """Eq. 70 with r = 2."""
        return self._result("C22_2")

    def C22_0S(self) -> Array:
        """Eq. 71 with r = 0."""
        return self._result("C22_0S")

    def C22_1S(self) -> Array:
        """Eq. 71 with r = 1."""
        return self._result("C22_1S")

    def C22_S2(self) -> Array:
        """Eq. 72."""
        return self._result("C22_S2")

    def C22_S(self) -> Array:
        """Eq. 73."""
        return self._result("C22_S")

    def C55_P(self) -> Array:
        """Eq. 74."""
        return self._result("C55_P")

    def C22_C(self) -> Array:
        """Eq. 75, which is 0 for linear interfaces."""
        return self._result("C22_C")

    def coefficient_a(self) -> Array:
        """a of Eq. 76."""
        return self._result("coefficient_a")

    def coefficient_b1(self) -> Array:
        """b1 of Eq. 77."""
        return self._result("coefficient_b1")

    def coefficient_b2(self) -> Array:
        """b2 of Eq. 78."""
        return self._result("coefficient_b2")

    def coefficient_b3(self) -> Array:
        """b3 of Eq. 79."""
        return self._result("coefficient_b3")

    def coefficient_c(self) -> Array:
        """c of Eq. 80."""
        return self._result("coefficient_c")

    def coefficient_d(self) -> Array:
        """d of Eq. 81."""
        return self._result("coefficient_d")

    def inverse_ac(self) -> Array:
        """1/(a c) of Eq. 82."""
        return self._result("inverse_ac")

    def b2_plus_b3_over_a(self) -> Array:
        """(b2 + b3)/a of Eq. 83."""
        return self._result("b2_plus_b3_over_a")

    def N22_T(self, x: Positions) -> Array:
        """Eq. 84."""
        return self._result("N22_T", x)

    def M22_bT(self, x: Positions) -> Array:
        """Eq. 85."""
        return self._result("M22_bT", x)

    def M22_ST(self, x: Positions) -> Array:
        """Eq. 86."""
        return self._result("M22_ST", x)

    def M22_zT(self, x: Positions) -> Array:
        """Eq. 87."""
        return self._result("M22_zT", x)

    def energy_release_rate(self) -> Array:
        """Energy release rate; in the layerwise model, all of it is mode II, for each tip."""
        return self._result("energy_release_rate")

    def tip_position(self) -> Array:
        """Position of the tip, as a fraction of the span, for each tip."""
        return self._result("tip_position")

    def opening(self, x: Positions) -> Array:
        """Gap between the layers, positive when they part, for each interface."""
        return self._result("opening", x)

    def normal_stress(self, x: Positions, level: Positions) -> Array:
        """Stress through the thickness, positive in tension, for each layer."""
        return self._result("normal_stress", x, level)

    def transverse_displacement(self, x: Positions, level: Positions) -> Array:
        """Displacement across the span, positive downwards, for each layer."""
        return self._result("transverse_displacement", x, level)

    def peel_stress(self, x: Positions) -> Array:
        """Normal traction on the interface, positive in tension, for each interface."""
        return self._result("peel_stress", x)

    def max_peel_stress(self) -> Array:
        """Largest tension across the interface, or 0, for each interface."""
        return self._result("max_peel_stress")

    def energy_release_rate_I(self) -> Array:
        """The part of the energy release rate that opens the crack, for each tip."""
        return self._result("energy_release_rate_I")

    def energy_release_rate_II(self) -> Array:
        """The part of the energy release rate that slides the faces, for each tip."""
        return self._result("energy_release_rate_II")

    def crack_utilization(self) -> Array:
        """√(G/Gc): the load divided by the load at which the crack grows, for each tip."""
        return self._result("crack_utilization")

    def principal_stress(self, x: Positions, level: Positions, y: Positions | None = None) -> Array:
        """Larger principal stress in the layer's plane, for each layer."""
        return self._result("principal_stress", x, level, y=y)

    def max_principal_stress(self) -> Array:
        """Largest principal tension in the layers' plane, or 0."""
        return self._result("max_principal_stress")

    def layer_max_principal_stress(self) -> Array:
        """Largest principal tension in the layer, or 0, for each layer."""
        return self._result("layer_max_principal_stress")
