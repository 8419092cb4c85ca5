"""What a header means, whatever its case, spacing, punctuation or language."""

import difflib
import functools
import re
import unicodedata

from bwlp_core._api.columns import COORDINATES, CUSTOMER_COLUMNS, SITE_COLUMNS

MODEL_COLUMNS = (*SITE_COLUMNS, *CUSTOMER_COLUMNS, *COORDINATES)

# "costo" and "custo" also stand for "coste" and the plurals; words such as "of" and "de" never count.
_SYNONYMS = {
    "id": "identifier, identificador, code, codigo, key, clave, chave",
    "name": "nombre, nome, label",
    "place": "city, town, location, node, point, ciudad, cidade, municipio, localidad, localidade, ubicacion, local",
    "site": "warehouse, facility, depot, store, candidate, dc, origin, source, from, sitio, almacen, bodega, deposito, "
    "instalacion, candidato, origen, desde, armazem, instalacao, origem, distribution center, centro distribucion, "
    "centro distribuicao, cedis, cd",
    "customer": "client, destination, to, demand point, cliente, destino, hasta, para",
    "cost": "costs, value, transport cost, shipping cost, freight, costo, valor, costo transporte, flete, frete",
    "distance": "dist, km, miles, distancia",
    "fixed_cost": "fixed, opening cost, open cost, fixed charge, costo fijo, costos fijos, costo apertura, custo fixo, "
    "custos fixos, custo abertura",
    "handling_cost": "handling, costo manejo, costo manipulacion, custo manuseio, custo movimentacao",
    "order_cost": "ordering cost, cost order, costo pedido, costo orden, costo ordenar, costo pedir, custo encomenda",
    "holding_cost": "holding, carrying cost, inventory holding cost, storage cost, costo mantener, "
    "costo mantenimiento, costo almacenamiento, costo almacenaje, costo mantener inventario, custo manutencao, "
    "custo armazenagem, custo armazenamento, custo estocagem, custo posse",
    "backorder_cost": "shortage cost, stockout cost, backlog cost, costo faltante, costo faltantes, costo escasez, "
    "costo pedido pendiente, custo falta, custo ruptura",
    "backorder_time_cost": "backorder cost time, backorder cost period, shortage time cost, costo faltante tiempo, "
    "costo faltante periodo, costo espera, custo falta tempo, custo falta periodo, custo atraso",
    "max_backorders": "max backorder, maximum backorders, backorder limit, max backlog, max faltantes, "
    "maximo faltantes, faltante maximo, faltantes maximos, maximo pedidos pendientes, falta maxima, maximo faltas",
    "storage_capacity": "storage, max stock, maximum stock, storage limit, capacidad almacenamiento, "
    "capacidad almacenaje, inventario maximo, capacidade armazenagem, capacidade armazenamento, estoque maximo",
    "capacity": "cap, max capacity, maximum capacity, site capacity, warehouse capacity, capacidad, capacidad maxima, "
    "capacidade, capacidade maxima",
    "throughput_capacity": "",
    "min_throughput": "minimum throughput",
    "throughput_capacity_std": "",
    "storage_capacity_std": "",
    "supply_cost": "",
    "price": "unit price, precio, preco",
    "lead_time": "tiempo entrega, plazo entrega, tiempo reposicion, prazo entrega, tempo entrega, tempo reposicao",
    "volume": "volumen",
    "demand": "mean demand, average demand, annual demand, demanda, demanda media, demanda anual, procura",
    "demand_std": "std, std dev, demand sd, demand stdev, demand std dev, standard deviation, "
    "demand standard deviation, desviacion, desviacion estandar, desviacion demanda, desviacion estandar demanda, "
    "desvio padrao, desvio padrao demanda",
    "lat": "latitude, latitud",
    "lon": "long, lng, longitude, longitud",
    "x": "x coordinate, x coord, coord x, coordenada x, easting",
    "y": "y coordinate, y coord, coord y, coordenada y, northing",
}
_TABLES = {
    "sites": "site, warehouses, facilities, depots, candidates, candidate sites, sitios, almacenes, bodegas, "
    "depositos, instalaciones, candidatos, locais, armazens, instalacoes",
    "customers": "customer, clients, clientes, demand, demanda",
    "costs": "cost, cost matrix, costo, matriz costos",
    "distances": "distance, distance matrix, distancias, matriz distancias",
    "suppliers": "supplier, vendors, proveedores, fornecedores",
    "settings": "parameters, ajustes, parametros, configuracion, configuracoes",
}
_SMALL_WORDS = frozenset({"of", "per", "the", "in", "de", "del", "la", "el", "por", "en", "do", "da", "em"})
_UNITS = frozenset({"usd", "eur", "mxn", "brl", "gbp", "km", "mi", "miles", "m", "units", "unidades", "deg"})
_PER_UNIT = frozenset({"unit", "unidad", "unidade", "unitario"})
_PER_PERIOD = frozenset({"year", "yearly", "annual", "period", "ano", "anual", "periodo"})
_ID_WORDS = frozenset({"id", "name", "code", "nombre", "nome", "codigo", "clave"})
NAMING = ("id", "site", "customer", "name", "place", "other id")


def _words(text: str) -> list[str]:
    """Lower-case words without accents; a capital after a small letter starts a new one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", spaced).casefold())


def key(text: str) -> str:
    """What two spellings of one header have in common."""
    return "".join(_words(text)) or text


def plain_name(header: str) -> str:
    """The name under which a column is kept: "Floor Area (m2)" becomes "floor_area_m2"."""
    return ":".join("_".join(_words(part)) for part in header.split(":", 1)).strip(":")


def _phrase(words: list[str]) -> str:
    return re.sub("c[ou]st[eo]s?", "costo", "".join(word for word in words if word not in _SMALL_WORDS))


def _index(synonyms: dict[str, str]) -> dict[str, str]:
    return {
        _phrase(_words(text)): name for name, texts in synonyms.items() for text in (name, *texts.split(",")) if text
    }


_MEANINGS, _TABLE_MEANINGS = _index(_SYNONYMS), _index(_TABLES)


@functools.lru_cache(maxsize=4096)
def meaning(header: str) -> str | None:
    """The column that a header stands for; "column:product" for one product's. Units do not count."""
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", unicodedata.normalize("NFKC", header[:200]))
    column, _, product = bare.partition(":")
    if plain_name(product):
        base = meaning(column)
        return f"{base}:{plain_name(product)}" if base in (*SITE_COLUMNS, *CUSTOMER_COLUMNS) else None
    words = _words(column)
    found = _MEANINGS.get(_phrase(words)) or _MEANINGS.get(_phrase([word for word in words if word not in _UNITS]))
    if found is None:
        found = _site_cost(words)
    if found is None and _ID_WORDS.intersection(words):
        named = _MEANINGS.get(_phrase([word for word in words if word not in _ID_WORDS]))
        return named if named in ("site", "customer") else "other id"
    return found


def _site_cost(words: list[str]) -> str | None:
    """A site's cost with its basis spelt out. Per period, the cost of a backorder is another column."""
    found = _MEANINGS.get(_phrase([word for word in words if word not in _UNITS | _PER_UNIT | _PER_PERIOD]))
    if found == "backorder_cost" and _PER_PERIOD.intersection(words):
        return "backorder_time_cost"
    return found if found in SITE_COLUMNS and found.endswith("_cost") else None


def names_rows(header: str) -> bool:
    """Whether the header is that of a column of ids or names."""
    return meaning(header) in NAMING or key(header) in ("objectid", "fid")


def table_meaning(title: str) -> str | None:
    """The table that a sheet or file of this name holds."""
    return _TABLE_MEANINGS.get(_phrase(_words(title)))


def misspelling_of(header: str) -> str | None:
    """The model's column that an unknown header is very close to."""
    close = difflib.get_close_matches(_phrase(_words(header[:200])), _MEANINGS, n=1, cutoff=0.85)
    return _MEANINGS[close[0]] if close and _MEANINGS[close[0]] in MODEL_COLUMNS else None


def names_a_scale(header: str) -> bool:
    """Whether a header says that its numbers are in thousands or millions."""
    return bool(re.search(r"(?<![0-9])000|thousand|million|mill[oó]n|milh|miles de|\$k\b|\bk\$", header, re.IGNORECASE))


def is_per_unit(header: str) -> bool:
    return meaning(header) == "distance" or any(word.startswith(("unit", "unidad")) for word in _words(header))


def is_total(label: str) -> bool:
    return key(label) in ("total", "totals", "totales", "totais", "grandtotal", "totalgeneral", "totalgeral", "sum")
