"""What columns are usually called, in the main languages, and how a header is compared with such names."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

_BRACKETS = re.compile(r"(?<=.)[(\[].*?[)\]]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"\d+|[a-z]+|[^\W\d_a-z]+")
_WITHOUT_DECOMPOSITION = str.maketrans({"ß": "ss", "ı": "i", "ł": "l", "Ł": "L", "ø": "o", "Ø": "O"})
_UNSPACED = re.compile(r"[\u1100-\u11ff\u3040-\u9fff]")  # Korean, Japanese and Chinese join their words
_LONGEST_HEADER = 200  # characters that are compared; a cell may hold a whole polygon
_SHORTEST_STEM = 5  # letters of a name that may end a compound, as in Jahresbedarf; "city" ends "capacity"


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, ...]:
    text = unicodedata.normalize("NFKD", text.translate(_WITHOUT_DECOMPOSITION))
    text = "".join(char for char in text if not unicodedata.combining(char))
    return tuple(_WORD.findall(_WORD_BREAK.sub(" ", text).casefold()))


@lru_cache(maxsize=4096)
def _split_outside_brackets(text: str) -> tuple[str, ...]:
    return all_words(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", text)))


def all_words(header: Any) -> tuple[str, ...]:
    """Return a header's words and numbers, without case or accents."""
    return _split(str(header)[:_LONGEST_HEADER])


def words(header: Any) -> tuple[str, ...]:
    """Return a header's words without what stands in brackets, which is mostly a unit."""
    return _split_outside_brackets(str(header)[:_LONGEST_HEADER])


class Names:
    """The names of one kind of column, given as words. With ``compounds`` they count as the end of a longer word."""

    def __init__(self, *lists: str, compounds: bool = False) -> None:
        self.known = frozenset("".join(all_words(name)) for names in lists for name in names.split())
        self._unspaced = tuple(name for name in self.known if _UNSPACED.match(name) and len(name) > 1)
        self._stems = tuple(name for name in self.known if compounds and len(name) >= _SHORTEST_STEM)

    @cache  # noqa: B019 - the lists are constants
    def __or__(self, other: "Names") -> "Names":
        """Return the names of both kinds of column."""
        both = Names()
        both.known = self.known | other.known
        both._unspaced = self._unspaced + other._unspaced
        both._stems = self._stems + other._stems
        return both

    def are(self, header: Any) -> bool:
        """Tell whether the whole header is one of the names."""
        return "".join(words(header)) in self.known

    def has(self, word: str) -> bool:
        return word in self.known or word.endswith(self._stems) or any(name in word for name in self._unspaced)

    def occur_in(self, header: Any) -> bool:
        return self.are(header) or any(map(self.has, words(header)))

    def lead(self, header: Any, *others: "Names") -> bool:
        """Tell whether the header has one of the names, and no other word but those of the ``others``."""
        if not (isinstance(header, str) and self.occur_in(header)):
            return False
        return self.are(header) or all(
            word.isdigit() or any(one.has(word) for one in (self, *others)) for word in words(header)
        )

    def among(self, header: Sequence[Any]) -> list[int]:
        """Return the columns with one of the names among their words."""
        return [n for n, cell in enumerate(header) if isinstance(cell, str) and self.occur_in(cell)]

    def best_of(self, header: Sequence[Any], columns: Sequence[int]) -> list[int]:
        """Return those of these columns that have just such a name, or all of them if none has."""
        return [n for n in columns if self.are(header[n])] or list(columns)


# English; German, Dutch and Nordic; French, Spanish, Portuguese and Italian; Polish, Czech, Turkish and Russian;
# Chinese, Japanese and Korean.
LONGITUDE = Names(
    "lon lng long longitude longitudes lons lngs longtitude gpslon geolon intptlon intptlong",
    "länge laenge längengrad laengengrad lengtegraad längdgrad lengdegrad",
    "longitud longitudine",
    "długość délka boylam долгота довгота",
    "经度 經度 経度 경도",
)
LATITUDE = Names(
    "lat latitude latitudes lats lattitude gpslat geolat intptlat",
    "breite breitengrad breedtegraad breddgrad breddegrad",
    "latitud latitudine",
    "szerokość šířka enlem широта",
    "纬度 緯度 위도",
)
X = Names("x xcoord xcoordinate coordx xpos posx easting eastings utme utmeast rechtswert ostwert abscisse 横坐标")
Y = Names("y ycoord ycoordinate coordy ypos posy northing northings utmn utmnorth hochwert nordwert ordonnée 纵坐标")
POINT = Names(
    "coordinates coordinate coords coord latlon latlng latlong lonlat lnglat longlat xy point position location",
    "geolocation geo gps geometry geom wkt koordinaten coördinaten coordonnées coordenadas",
    "współrzędne koordinatlar координаты 坐标 座標 经纬度 좌표",
)

DEMAND = Names(
    "demand demands",
    "bedarf nachfrage vraag efterfrågan",
    "demande demanda domanda besoin fabbisogno",
    "popyt zapotrzebowanie poptávka talep спрос потребность попит",
    "需求 需要 수요",
    compounds=True,
)
QUANTITY = Names(
    "weight weights volume volumes population pop inhabitants residents households quantity quantities qty",
    "amount tons tonnes tonnage units pallets orders shipments deliveries parcels sales load consumption",
    "menge gewicht volumen einwohner einwohnerzahl bevölkerung paletten absatz umsatz bestellungen aufträge",
    "hoeveelheid inwoners vikt",
    "poids quantité habitants commandes ventes palettes peso cantidad población habitantes pedidos ventas",
    "toneladas quantidade população vendas quantità popolazione abitanti ordini vendite",
    "waga ilość ludność množství ağırlık miktar nüfus вес объем количество население заказы",
    "重量 权重 数量 數量 人口 销量 货量 运量 订单量 出荷量 물량 수량 중량 인구",
    compounds=True,
)
# What is counted where people are served. It is the demand only where no column has one of the names above.
HEADCOUNT = Names(
    "patients attendances admissions referrals visits visitors people persons students pupils children passengers",
    "calls incidents trips patienten personen schüler personnes élèves pacientes personas alumnos pazienti",
)
CAPACITY = Names(
    "capacity capacities cap",
    "kapazität kapazitaet kapazitäten capaciteit kapacitet kapasitet",
    "capacité capacidad capacidade capacità",
    "pojemność przepustowość kapacita kapasite вместимость мощность емкость",
    "容量 产能 產能 能力 库容 용량",
    compounds=True,
)
LIMIT = Names("max maximum maximal máximo máxima massimo limit límite throughput supply durchsatz макс 最大 上限")

NAME = Names(
    "name names naam namn navn bezeichnung nom nombre nome nazwa название наименование имя isim 名称 名稱 名前 이름"
)
CUSTOMER = Names(
    "customer customers cust client clients store stores shop shops",
    "kunde kunden filiale klant klanten cliente clientes clienti magasin tienda loja",
    "klient klienci müşteri клиент клиенты 客户 客戶 门店 顧客 店舗 고객",
)
FACILITY = Names(
    "depot depots warehouse warehouses facility facilities site sites hub hubs dc dcs",
    "lager magazijn entrepôt entrepôts almacén almacenes depósito depósitos armazém magazzino",
    "magazyn depo склад склады 仓库 倉庫 配送中心 창고",
)
CANDIDATE = Names("candidate candidates kandidat kandidaten candidat candidato")
CENTER = Names("center centers centre centres")
SUPPLIER = Names(
    "supply supplier suppliers source sources plant plants factory factories origin inbound",
    "lieferant werk fournisseur usine proveedor planta fábrica fornecedor fornitore поставщик 供应商 工厂",
)
RECEIVER = Names("demand sink destination outbound")
PLACE = Names(
    "city town place location county municipality district village label",
    "ort stadt standort gemeinde plaats stad ville commune ciudad municipio cidade città comune",
    "miasto şehir город 城市 都市 도시",
)
AREA = Names("node nodes vertex point zone area sector tract region district taz knoten gebiet secteur zona")
KIND = Names("type kind role category class typ art rolle tipo rôle catégorie categoría тип 类型 種別 유형")

VALUE = Names(
    "value values objective obj cost costs length result results score fitness makespan distance",
    "wert zielfunktion zielfunktionswert kosten ergebnis valeur coût résultat objectif valor costo coste custo",
    "resultado objetivo valore risultato wynik koszt значение результат стоимость 目标值 结果 成本",
)
COUNTER = Names("run runs seed n trial iteration iter rep repeat replicate replication lauf essai corrida запуск")
RUN = Names("run runs seed trial rep repeat repetition replicate replication lauf essai corrida запуск")
PROGRESS = Names(
    "iteration iterations iter generation generations gen step steps epoch checkpoint",
    "evaluation evaluations eval evals fe fes nfe nfev",
)
INSTANCE = Names("instance problem dataset")
OF_AN_INSTANCE = INSTANCE | Names("benchmark function func fid dimension dim graph")
HEURISTIC = Names("heuristic algorithm algo method solver")
GROUPING = INSTANCE | HEURISTIC
SENSE = Names("sense direction")

# Words that make a column something other than an amount, whatever else its header says.
IDENTIFIER = Names(
    "id ids uid uuid fid objectid geoid fips code key index idx ref sku zip zipcode postcode postal plz unnamed",
    "kennung nummer kundennummer kundennr código codice identifiant kod код номер 编号 编码 代码 番号 번호",
)
NUMBER = Names("no nr num number numero")  # an identifier at the end of a header, a count at its start
SHARE = Names(
    "percent percentage pct perc share ratio fraction proportion utilisation utilization occupancy growth change",
    "prozent anteil auslastung quote pourcentage taux part porcentaje tasa utilización ocupación percentual",
    "percentuale udział доля процент 比例 占比 百分比 利用率 增长率 割合 비율",
)
DENSITY = Names("density dens dichte bevölkerungsdichte densité densidad densidade densità плотность 密度 밀도")
FLAG = Names("flag flags is has indicator dummy bool")
DESCRIPTION = Names(
    "type kind class category group segment zone cluster rank ranking priority status uom date note notes comment",
    "comments remark remarks description std sd stdev stddev variance deviation cv",
    "point node rep region district org time duration factor",
    "typ klasse kategorie gruppe datum bemerkung tipo categoría fecha тип 类型 日期 备注",
)
MONEY = Names("cost costs price prices rent penalty kosten preis coût prix costo coste precio custo цена 成本 价格")
CHARGE = Names(  # other words for what is paid; "kosten" also ends a compound, as in Lagerkosten
    "fee fees toll tolls capex opex lease investment expense expenses overhead kosten coûts costos costes custos costi",
    "unitcost varcost totalcost opencost setupcost koszt koszty maliyet стоимость затраты 费用 費用 비용",
    compounds=True,
)
PERIOD = Names(
    "year yr annum a month mo week wk day d hour h period quarter shift customer site store location",
    "jahr monat woche tag an mois semaine jour año mes semana día ano anno",
)
# Words that leave an amount what it is: "total annual demand in kg".
QUALIFIER = Names(
    "total sum annual yearly monthly weekly daily average avg mean expected forecast planned rate per in of no num",
    "number count n gross net est estimate kg t lb lbs m gesamt pro anzahl de du par por",
)
UNIT = Names("unit units uom einheit unité unidad")
TIME = Names("time runtime seconds sec secs s ms minutes cpu elapsed wall walltime duration zeit laufzeit temps tiempo")
REFERENCE = Names(
    "optimum optimal opt bks known bound lb ub target reference initial init start mean avg average worst"
)
RECIPIENT = Names("shipto soldto account consignee recipient debitor empfänger destinataire destinatario")
ORDERS = Names("order orders orderlines lines auftrag auftraege")
RATE = Names("rate unitcost freightrate transportrate tariff tarif tarifa")
FIXED = Names("fixed fix opening setup fixe fixes fijo fijos fixo fisso fissi stały постоянные 固定")
FIXED_COST = Names("fixedcost fixedcosts fixcost fixkosten rent miete loyer alquiler")
DISTANCE = Names(
    "distance distances dist km kilometers kilometres mi miles meters metres length entfernung distanz strecke",
    "distancia distância distanza afstand odległość расстояние 距离 距離",
    compounds=True,
)
TRAVEL_TIME = Names(
    "time times traveltime drivetime duration durations minutes mins hours seconds impedance",
    "zeit fahrzeit reisezeit dauer minuten reistijd temps durée tiempo duración tempo durata czas время 时间 時間",
)
ORIGIN = Names("from origin origins orig source src start von quelle origen origine")
DESTINATION = Names("to destination destinations dest target end nach ziel destino")
AVAILABILITY = Names(
    "availability available avail supply supplies stock output production harvest",
    "verfügbarkeit verfügbar angebot bestand beschikbaar disponibilité disponible offre disponibilidad oferta",
    "disponibilità offerta podaż предложение запас 供应量 供給量 产量 공급량",
)
PRICE = Names(
    "price prices preis prijs pris prix precio preço prezzo cena fiyat цена 价格 单价 価格 가격", compounds=True
)
CURRENCY = Names("eur euro euros usd dollar dollars gbp chf cad aud sek nok dkk pln czk jpy cny rmb inr brl mxn")
MEASURE = Names(
    "per pro par por in unit units t mt ton tons tonne tonnes kg lb lbs pallet pallets piece pcs case stück"
)
LENGTH = Names("km mi mile miles kilometer kilometre tkm distance")
SPAN = Names("annual yearly monthly weekly daily year yr annum a month week day jahr monat total max maximum maximal")
PURCHASE = Names("purchase purchasing buying supply supplier material goods fob exw ex works einkauf")
CARRIAGE = Names("rate rates tariff tarif tarifa transport freight shipping haulage fracht frachtrate transportkosten")
INBOUND = Names("inbound incoming inward eingang eingehend entrant entrante entrada")
OUTBOUND = Names("outbound outgoing outward ausgang ausgehend sortant saliente salida")
LINK = Names("link links lane lanes charge")
TYPES = Names("type types typ typen tipos facilities")
COUNT = Names("count number num anzahl cantidad quantity available many facilities")
BUILDING = Names(
    "of how to build open allowed max maximum facility site sites plant plants depot depots warehouses mills"
)
VARIABLE = Names("variable var variabel variablen handling processing production stückkosten")
OUTPUT = Names("production output throughput processing product supply available")
CONVERSION = Names("conversion yield ausbeute rendement rendimiento resa")
RATIO = Names("rate factor ratio percent pct")
REMARK = Names("note notes comment comments remark remarks description bemerkung kommentar notas 备注")

GOODS = DEMAND | QUANTITY
AMOUNT = GOODS | CAPACITY
DEGREES = LATITUDE | LONGITUDE
LABEL = NAME | IDENTIFIER
OVER_LABELS = LABEL | PLACE | AREA | CUSTOMER | FACILITY | CANDIDATE | ORIGIN | DESTINATION
_HEADINGS = DEGREES | POINT | AMOUNT | NAME | CUSTOMER | VALUE


def has_known_name(header: str) -> bool:
    """Tell whether a header, or a word in a script without spaces, is one that tables of ours usually have."""
    return _HEADINGS.are(header) or (bool(_UNSPACED.search(header)) and _HEADINGS.occur_in(header))
