"""The words of headers and titles, in English, Spanish and Portuguese, without accents."""

# "costo" and "custo" also stand for "coste" and the plurals; words such as "of" and "de" never count.
SYNONYMS = {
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
TABLES = {
    "sites": "site, warehouses, facilities, depots, candidates, candidate sites, sitios, almacenes, bodegas, "
    "depositos, instalaciones, candidatos, locais, armazens, instalacoes",
    "customers": "customer, clients, clientes, demand, demanda",
    "costs": "cost, cost matrix, costo, matriz costos",
    "distances": "distance, distance matrix, distancias, matriz distancias",
    "suppliers": "vendors, proveedores, fornecedores",
    "settings": "parameters, ajustes, parametros, configuracion, configuracoes",
}
SMALL_WORDS = frozenset({"of", "per", "the", "in", "de", "del", "la", "el", "por", "en", "do", "da", "em"})
UNITS = frozenset({"usd", "eur", "mxn", "brl", "gbp", "km", "mi", "miles", "m", "units", "unidades", "deg"})
PER_UNIT = frozenset({"unit", "unidad", "unidade", "unitario"})
PER_PERIOD = frozenset({"year", "yearly", "annual", "period", "ano", "anual", "periodo"})
ID_WORDS = frozenset({"id", "name", "code", "nombre", "nome", "codigo", "clave"})

# The words below are matched in any order, singular or plural. A header that needs them never displaces one above.
MORE_SYNONYMS = {
    "site": "plant, factory, hub, centre, center, planta, fabrica, centro, candidate site, distribution centre",
    "customer": "shop, retailer, market, dest, tienda, loja, mercado",
    "product": "sku, item, article, producto, articulo, produto, artigo",
    "cost": "transportation cost, delivery cost, freight cost, lane cost, costo envio",
    "distance": "road distance, kilometres, kilometers, kilometros, quilometros",
    "fixed_cost": "fixed operating cost, fixed opening cost, gasto fijo",
    "throughput_capacity": "max throughput, maximum throughput, throughput limit, capacidad despacho, "
    "capacidad atencion, capacidade atendimento, capacidade expedicao",
    "min_throughput": "minimum throughput",
    "supply_cost": "costo suministro, costo abastecimiento, custo suprimento, custo fornecimento",
}
SHORTHANDS = "volume, volumen, storage, handling, holding, fixed, std, long, value, valor, key, point, label, to, para"
"""Clear alone, but not in the plural or beside other words."""
MORE_TABLES = {
    "sites": "plant, factory, hub, dc, distribution center, distribution centre, cedis, cd, planta, fabrica, "
    "centro distribucion, centro distribuicao",
    "customers": "shop, store, retailer, market, demand point, tienda, loja, mercado",
}
TITLE_WORDS = "list, table, data, info, location, potential, candidate, lista, tabla, tabela, datos, dados"
PERIODS = {
    "year": "year, yearly, annual, annum, yr, pa, ano, anual",
    "quarter": "quarter, quarterly, trimestre, trimestral",
    "month": "month, monthly, mo, mes, meses, mensual, mensal",
    "week": "week, weekly, wk, semana, semanal",
    "day": "day, daily, dia, diario, diaria",
}
MEASURES = (
    "unit, unidad, unidade, unitario, piece, pcs, pieza, peca, case, box, caja, caixa, pallet, palet, palete, tarima, "
    "kg, kilo, lb, t, ton, tonne, tonelada, litre, liter, litro, m3, cwt"
)
QUALIFIERS = (
    "period, periodo, total, mean, average, avg, medio, media, promedio, expected, estimated, est, forecast, prevista, "
    "estimada, qty, quantity, amount, dollar, euro, peso, real, cad, degree, grados, graus, decimal, dd, coordinate, "
    "coord, wgs84, fy, a, al, ao, for, k, thousand, million"
)
TOPICS = {
    "demand": "demand, demanda, procura",
    "amount": "population, pop, weight, volume, quantity, qty, sales, orders, shipments, load, consumption, "
    "requirement, inhabitants, households, customers, peso, poblacion, habitantes, volumen, cantidad, ventas, pedidos, "
    "consumo, populacao, quantidade, vendas",
    "money": "cost, rent, lease, price, fee, capex, opex, investment, setup, overhead, renta, alquiler, precio, gasto, "
    "inversion, aluguel, preco, investimento",
    "price": "price, cost, precio, preco",
    "capacity": "capacity, cap, throughput, capacidad, capacidade",
    "supply": "supply, oferta, availability, disponibilidad",
    "counter": "index, idx, no, nr, num, number, n, row, indice, numero, nro",
    "detail": "zip, zipcode, postal, postcode, cp, cep, fips, phone, telefono, telefone, date, fecha, rank, elevation, "
    "altitude, altitud, altura, region, zone, zona, type, tipo, group, class, cluster, priority, flag",
    "derived": "std, sd, stdev, stddev, dev, deviation, sigma, var, variance, cv, desviacion, varianza, desvio, "
    "variancia, min, max, peak, growth, share, pct, percent, ratio, factor, unmet, met, node, point, has, is, last, "
    "previous, old, x, y, lat, lon",
}
