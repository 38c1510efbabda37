"""The numbers in the four papers, and the settings that give them."""

# Felipe and Prado give no mass ratios. Earth-Moon's is that of their later paper.
MASS_RATIOS = {"Earth-Moon": 0.0121, "Sun-Saturn": 2.858e-4, "Sun-Uranus": 4.366e-5}

# The three optimal problems: the arguments, how the paper searched, and its answer.
ANGLE_BOUNDS = {"alpha": (180, 360), "beta": (-90, 90)}
PROBLEMS = {
    "Earth-Moon": (
        {"maximize": "rp", "letter": "N", "vp": 3, "rp": (0.00476, 0.009)},
        {"rp": (0.00675, 0.009), "bisections": 5},
        (0.0075234375, "α 192, β 0"),
    ),
    "Sun-Saturn": (
        {"maximize": "vp", "letter": "B", "vp": (3, 3.5), "rp": 8.464e-5},
        {"step": 0.01},
        (3.12, "α 210, β ±24; α 216, β ±54"),
    ),
    "Sun-Uranus": (
        {"maximize": "vp", "letter": "N", "vp": (2.5, 3), "rp": 8.2e-5},
        {"step": 0.01},
        (2.62, "α 186, β -48 to 48"),
    ),
}

# Table 1 of Felipe, Prado and Beaugé: α, β, γ, and ΔE without and with the impulse. rp is inferred.
TABLE_1_SETTINGS = {"rp": 1.1 * 1738 / 384400, "vinf": 2.0, "v2": 1.0, "model": "conic-linear"}
TABLE_1 = [
    (-135, -45, -45, 0.756453, 0.75305),
    (-90, 45, -180, 1.06972, 1.06288),
    (45, -90, 180, -0.0000409975, 0.0164884),
    (0, 0, 0, 0, 0.00545071),
    (30, 0, 0, -0.756378, -0.752087),
    (60, 0, 0, -1.3101, -1.30757),
    (90, 0, 0, -1.51279, -1.51217),
    (120, 0, 0, -1.31015, -1.30998),
    (150, 0, 0, -0.756479, -0.756307),
    (180, 0, 0, -0.000115961, 0.0014556),
    (210, 0, 0, 0.756278, 0.759376),
    (240, 0, 0, 1.31004, 1.31523),
    (270, 0, 0, 1.51279, 1.51964),
    (300, 0, 0, 1.31021, 1.31743),
    (330, 0, 0, 0.756579, 0.762772),
]

# The largest error of patched conics in km/s: as Negri and Prado give it, and recomputed with
# heyoka.
GALILEAN_ERRORS = {
    "Io": ("about 0.9", 0.9760),
    "Europa": ("about 0.6", 0.5994),
    "Ganymede": ("about 0.6", 0.6523),
    "Callisto": ("a little over 0.4", 0.4013),
}
