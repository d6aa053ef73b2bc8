"""The words that people use in tables, in the form that `labels.simplified` gives."""

# The usual names of each kind of column, likeliest first.
COLUMN_NAMES: dict[str, tuple[str, ...]] = {
    "year": ("year", "yr", "years", "annee", "annees", "an", "timing", "survey_year",
             "ano", "anno", "jahr", "jaar", "ar", "aar", "vuosi", "rok", "год", "годы", "年",
             "年度", "年份", "연도", "년도"),
    "age": ("age", "ages", "age_class", "age_group", "age_years", "age_yr", "age_yrs", "otoage",
            "oto_age", "otolith_age", "winter_rings", "wr", "age_wr", "rings",
            "edad", "idade", "eta", "alter",
            "leeftijd", "alder", "aldur", "ika", "wiek", "возраст", "年齢", "年龄", "연령"),
    "weight": ("weight", "wt", "mean_weight", "meanweight", "mean_wt", "waa", "wgt", "w", "poids",
               "poids_moyen", "masse", "weights", "weight_at_age", "peso", "peso_medio", "gewicht",
               "vekt", "snittvekt", "middelvekt", "vikt", "medelvikt", "vægt", "vaegt", "þyngd",
               "meðalþyngd", "paino", "masa", "waga", "масса", "вес", "средняя_масса", "体重",
               "平均体重", "체중"),
    "length": ("length", "len", "mean_length", "meanlength", "laa", "longueur", "taille",
               "longueur_moyenne", "lengths", "tl", "fl", "talla", "longitud", "comprimento",
               "lunghezza", "lange", "laenge", "lengte", "lengde", "langd", "længde", "lengd",
               "pituus", "długosc", "длина", "体長", "体长", "체장"),
    "cv": ("cv", "cv_mean", "cv_pct", "cv_percent", "weight_cv", "cv_weight", "wt_cv", "cv_wt"),
    "n": ("n", "sample_size", "samplesize", "n_fish", "nfish", "effectif"),
    "numbers": ("numbers", "number", "n", "abundance", "nombre", "nombres", "catch_n", "stock_n",
                "catch_numbers", "canum"),
    "maturity": ("maturity", "mat", "mature", "proportion_mature", "maturite", "p_mature",
                 "prop_mature", "pmat"),
    "mortality": ("mortality", "natural_mortality", "natmor"),
    "fraction": ("fraction", "proportion", "share", "landing_fraction"),
    "tonnes": ("tonnes", "catch", "landings", "reported", "caton", "total"),
    "se": ("se", "sem", "stderr", "std_error", "standard_error", "se_mean",
           "weight_se", "se_weight"),
    "z": ("z", "mortality"),
    "value": ("value", "data", "mean", "estimate", "valeur", "moyenne"),
    "sex": ("sex", "sexe", "gender", "sexo", "sesso", "geschlecht", "geslacht", "kjønn", "kon",
            "køn", "kyn", "sukupuoli", "пол", "性別", "性别"),
    "fleet": ("fleet", "flotte", "flottille", "gear", "fishery", "metier", "survey"),
    "season": ("season", "seas", "saison", "quarter", "trimestre", "quartal", "kwartaal", "kvartal",
               "квартал"),
    "area": ("area", "zone", "region", "division", "stock"),
}  # fmt: skip

_OF_SINGLE_FISH = {
    "length": ("sl", "total_length", "fork_length", "standard_length", "lngt", "lngtclass"),
    "weight": ("indwgt", "indwt", "round_weight", "whole_weight", "total_weight", "mass"),
}  # fmt: skip
# In a table with a row per item. Beside means, a 'total_weight' would be that of the sample.
# A fish's 'Wr' may be its relative weight, and not its winter rings.
ITEM_COLUMN_NAMES = {
    kind: (*(name for name in names if name != "wr"), *_OF_SINGLE_FISH.get(kind, ()))
    for kind, names in COLUMN_NAMES.items()
}

# A header with one of these words in it is of that kind.
SPECIES_WORDS = frozenset({
    "species", "spp", "sp", "taxon", "taxa", "speccode", "speciescode", "speciesname", "svspp",
    "aphia", "aphiaid", "validaphiaid", "scientific", "scientificname", "sciname", "commonname",
    "comname", "spname", "sppname", "spcode", "sppcode", "latin",
    "espece", "especie", "art", "arter", "soort", "tegund", "laji", "gatunek",
})  # fmt: skip
YEAR_WORDS = frozenset({
    "year", "yr", "yyyy", "annee", "ano", "anno", "jahr", "jaar", "ar", "aar", "vuosi", "rok",
    "date", "datetime", "timestamp", "datum", "dato", "fecha",
})  # fmt: skip
NOT_SAMPLING_YEAR_WORDS = frozenset({
    "class", "yearclass", "yc", "cohort", "cohorte", "birth", "born", "brood", "hatch", "age",
    "aged", "read", "day", "of", "release", "entered", "entry", "modified", "updated",
    "calculation", "dateofcalculation",
})  # fmt: skip
SPREAD_WORDS = frozenset({
    "sd", "se", "sem", "std", "stdev", "stddev", "stderr", "var", "variance", "sigma", "deviation",
    "error", "ecart",
})  # fmt: skip
COUNT_NAMES = frozenset({
    *COLUMN_NAMES["n"], "count", "counts", "freq", "frequency", "number", "numbers", "num", "no",
    "nos", "nobs", "n_obs", "n_aged", "n_samples", "no_fish", "num_fish", "no_of_fish",
    "number_of_fish", "fish_count", "nombre", "antall", "antal", "anzahl", "noatalk", "noatlngt",
    "canoatlngt", "hlnoatlngt", "numberatlength", "raising_factor", "expansion_factor",
    "qty", "quantity", "nb", "nr", "cnt", "aantal",
})  # fmt: skip
BIRTH_WORDS = ("born", "birth", "brood", "hatch", "hatching", "naissance", "nacimiento",
               "nascimento", "nascita")  # fmt: skip
# A header with one of these in it speaks of years of birth.
COHORT_PHRASES = (
    "cohort", "cohorts", "cohorte", "cohortes", "coorte", "coortes", "coorti", "kohorte", "kohort",
    "year_class", "year_classes", "yr_class", "yc", "ycl", "yob", "birth_year", "birth_yr",
    "brood_year", "brood_yr", "hatch_year", "hatch_yr", "year_of_birth", "classe_annuelle",
    "classes_annuelles", "clase_anual", "clases_anuales", "classe_anual", "jahrgang", "geburtsjahr",
    "jaarklasse", "geboortejaar", "arsklasse", "arsklass", "argang", "argangur", "vuosiluokka",
    "rocznik", "поколение", "年級", "年級群", *BIRTH_WORDS,
)  # fmt: skip
# These mean a cohort above years, and an age group above ages.
COHORT_OR_AGE_PHRASES = ("classe_d_age", "classes_d_age", "clase_de_edad", "classe_di_eta")

# Around the number of an age, as in '3 wr', 'group 3' and '3 and older'.
AGE_UNIT_WORDS = frozenset({
    "y", "yr", "yrs", "year", "years", "yo", "year_old", "years_old", "wr", "ring", "rings",
    "ringer", "ringers", "winter_ring", "winter_rings", "an", "ans", "ano", "anos", "anni", "jahr",
    "jahre", "jaar", "ar", "aar", "ara", "год", "года", "лет", "歳", "歳魚", "才", "龄", "岁", "세",
})  # fmt: skip
AGE_GROUP_WORDS = frozenset({
    "group", "gp", "gr", "grp", "groupe", "grupo", "gruppe", "grupp", "groep",
})  # fmt: skip
AND_OLDER_WORDS = frozenset({
    "plus", "older", "over", "up", "and_older", "or_older", "and_over", "or_over", "and_up",
    "and_above", "or_more", "et_plus", "y_mas", "o_mas", "e_mais", "e_oltre", "und_alter",
    "en_ouder", "og_eldre", "og_ældre", "och_aldre", "og_eldri", "и_старше", "以上", "이상",
})  # fmt: skip
AGE_ZERO_NAMES = frozenset({"yoy", "young_of_year", "young_of_the_year"})
AFTER_YEAR_WORDS = frozenset({"年", "年度", "년", "г"})

# A column that says how a size was measured has one of these names, or holds only these values.
MEASURE_NAMES = {
    "length": ("length_type", "lengthtype", "len_type", "length_method", "length_measure",
               "length_measurement", "lenmeastype", "lngtcode", "lengthcode", "length_code"),
    "weight": ("weight_type", "weighttype", "wt_type", "weight_method", "weight_code",
               "presentation"),
}  # fmt: skip
MEASURES = {
    "length": frozenset({"tl", "fl", "sl", "pcl", "lt", "lf", "ls", "total", "fork", "standard",
                         "total_length", "fork_length", "standard_length"}),
    "weight": frozenset({"whole", "round", "live", "gutted", "dressed", "headed", "eviscerated",
                         "somatic", "total", "fillet", "wet", "dry"}),
}  # fmt: skip

TOTAL_WORDS = frozenset({
    "total", "totals", "subtotal", "sum", "mean", "means", "average", "avg", "median", "overall",
    "moyenne", "somme", "totaux", "totale", "totalt", "totaal", "summa", "summe", "suma", "soma",
    "gesamt", "insgesamt", "mittel", "mittelwert", "medel", "middel", "gjennomsnitt",
    "gennemsnit", "snitt", "gemiddelde", "media", "promedio", "samtals", "alls", "medaltal",
    "i_alt", "ialt", "yhteensa", "keskiarvo", "razem", "итого", "всего", "合計", "平均",
})  # fmt: skip

# These label such a row only when they stand alone.
STATISTIC_NAMES = frozenset({"max", "min", "maximum", "minimum", "std_dev", "stdev", "all_fish"})
# A column with one of these words may hold the years in a form that wacli cannot read.
PERIOD_WORDS = frozenset({"season", "yy", "cruise", *YEAR_WORDS})

_UNIT_SPELLINGS = {
    "mg": ("mg", "milligrams"),
    "g": ("g", "gr", "gm", "gram", "grams", "gramme", "grammes", "gramos", "gramm", "г"),
    "kg": ("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms", "kilogramme", "kilogrammes",
           "кг"),
    "oz": ("oz", "ounce", "ounces"),
    "lb": ("lb", "lbs", "pound", "pounds", "livres", "libras", "pfund", "pund"),
    "t": ("t", "mt", "tonne", "tonnes"),
    "cm": ("cm", "centimetres", "centimeters", "см"),
    "mm": ("mm", "millimetres", "millimeters", "мм"),
    "in": ("in", "inch", "inches"),
}  # fmt: skip
UNIT_BY_SPELLING = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words}
# These may stand in a row of units too, under the years, the ages and the counts.
OTHER_UNITS = frozenset({"yr", "yrs", "year", "years", "y", "yyyy", "n", "no", "count", "fish"})

SEXES = {
    "female": ("f", "female", "females", "femelle", "femelles"),
    "male": ("m", "male", "males"),
}
UNSEXED = frozenset({"u", "unk", "unknown", "unsexed", "undetermined", "indeterminate", "?"})
