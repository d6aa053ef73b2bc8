"""Small invented tables of a catch by stratum."""

_HEADER = (
    "Stock\tYear\t Season \tArea\t Country\tEffort\tCatch Cat.\tReport cat.\t Fleets\tCaton\t"
    "NumSamplesAge\tUndeterminedAge1\tUndeterminedAge2\tUndeterminedAge4\t\r\n"
)


def _row(season, category, values):
    labels = f"abc.27.9\t2022\t{season}\t27.9.a\tNorthland\t10.00\t{category}\tR-Reported\t"
    return labels + "OTB_>=70\t900.00\t-9\t" + "\t".join(values.split()) + "\t\r\n"


WEIGHTS = (
    "Mean weights at Age Age:\r\n"
    + _HEADER
    + _row(1, "Landings", "100.00 200.00 500.00")
    + _row(2, "Landings", "0.00 300.00 800.00")
    + _row(1, "Discards", "50.00 100.00 0.00")
)
NUMBERS = (
    "Numbers at Age:\r\n\r\n"
    + _HEADER
    + _row(1, "D", "3000.00 1000.00 0.00")
    + _row(1, "L", "1000.00 1000.00 2000.00")
    + _row(2, "L", "0.00 3000.00 1000.00")
)
CANUM = (
    "Catch category:Discards\nabc.27.9\n1 2\n2022 2022\n1 3\n1\nin numbers\n22,314   1,500   20\n"
)


def exchange(category, tonnes, ages, country="ZZ", units="kg,k", plus=-9, year=2022):
    """`ages` has the number and the weight of each."""
    stratum = f"{country},{year},Quarter,1,OTB,Div,27.9.a,NA"
    lines = [
        f"HI,{stratum},kwd,12,NA",
        f"SI,{stratum},ABC,NA,{category},R,NA,H,U,NA,t,{tonnes},-9,-9,,,",
    ]
    lines += [
        f"SD,{stratum},ABC,NA,{category},R,N,age,{age},{plus},-9,3,400,3,90,{units},year,cm,NA,"
        f"{number},{weight},{10 * age},-9,-9,-9"
        for age, (number, weight) in ages.items()
    ]
    return "\n".join(lines) + "\n"


EXCHANGE = exchange("L", 9, {1: (10, 0.2), 2: (10, 0.4), 4: (3, 1)}) + exchange(
    "D", 3, {1: (30000, 100)}, units="g,n"
)
MEDITERRANEAN = (
    "ID,COUNTRY,YEAR,QUARTER,GEAR,AREA,SPECIES,LANDINGS,DISCARDS,NO_SAMPLES_CATCH,MIN_AGE,"
    + ",".join(
        f"AGE_{age},AGE_{age}_NO_LANDED,AGE_{age}_MEAN_WEIGHT_LANDED,AGE_{age}_MEAN_LENGTH_LANDED,"
        f"AGE_{age}_NO_DISCARD,AGE_{age}_MEAN_WEIGHT_DISCARD,AGE_{age}_MEAN_LENGTH_DISCARD"
        for age in ("0", "1", "2_PLUS")
    )
    + """
a,ZZZ,2014,-1,OTB,GSA 9,HKE,6,1,-1,0,0,100,0.02,12,100,0.01,9,1,40,0.1,22,-1,-1,-1,2,0,0,0,0,0,0
b,ZZZ,2014,-1,GNS,GSA 9,HKE,2,-1,-1,1,0,-1,-1,-1,-1,-1,-1,1,10,0.2,28,-1,-1,-1,2,0,0,0,-1,-1,-1
c,ZZZ,2015,-1,OTB,GSA 9,HKE,5,-1,-1,0,0,50,0.03,13,-1,-1,-1,1,35,0.1,22,-1,-1,-1,2,0,0,0,-1,-1,-1
d,ZZZ,2015,-1,LLS,GSA 9,HKE,7,-1,-1,-1,0,-1,-1,-1,-1,-1,-1,1,-1,-1,-1,-1,-1,-1,2,-1,-1,-1,-1,-1,-1
e,ZZZ,2015,-1,OTB,GSA 9,MUT,1,-1,-1,0,0,9,0.01,9,-1,-1,-1,1,9,0.03,14,-1,-1,-1,2,9,0.06,18,-1,-1,-1
"""
)
FLEETS = """\
year,fleet,age,weight,numbers
2001,trawl,1,0.1,30
2001,trawl,2,0.4,10
2001,net,1,0.2,10
2001,net,2,0.6,30
2001,net,3,0.9,5
2002,trawl,1,0.12,20
2002,trawl,2,0.42,10
"""
