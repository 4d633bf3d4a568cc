// The Version History API.
import { withHeaders } from '../recorder.js';
import { everyBsonType, FOR_BSON, idOf, oid } from './samples.js';

const OWLS = 'shop/owls';

export async function versionHistory(r) {
  const barn = `${OWLS}/${idOf(1)}`;
  await r.serve();
  const created = await r.ok(`POST /crud/create/${OWLS}`, { _id: oid(1), name: 'Barn', span: 90 },
    withHeaders({ 'x-spt-correlation-id': 'first' }));
  const record = JSON.parse(created.body).entity.$oid;
  await r.ok(`POST /crud/create/${OWLS}`, { _id: oid(2), name: 'Snowy', span: 140 }, FOR_BSON);
  await r.ok('POST /crud/create/shop/types', everyBsonType(3));
  await r.ok(`GET /crud/retrieve/shop/types/_id/${idOf(3)}`, undefined, FOR_BSON);
  await r.ok(`GET /crud/retrieve/shop/types/_id/${idOf(3)}`, undefined,
    withHeaders({ 'Accept-Encoding': 'gzip' }));
  await r.get('/v1/shop:types/', `/crud/retrieve/${OWLS}/name/Barn`);

  await r.ok(`POST /crud/update/${OWLS}`, { filter: { span: { $gt: 0 } }, update: { seen: true } });
  await r.ok(`PUT /crud/update/${barn}`, { _id: oid(1), name: 'Barn', span: 91 });
  await r.ok(`PATCH /crud/update/${barn}`, { _id: oid(1), $inc: { span: 1 }, pale: true });
  await r.ok(`POST /crud/replace/${OWLS}`,
    { filter: { name: 'Snowy' }, replace: { _id: oid(2), name: 'Elf', span: 27 } });
  for (const body of [
    { query: { _id: oid(1) } },
    { query: { _id: { $gt: oid(1) } } },
    { query: {}, options: { sort: { span: -1 }, skip: 1, limit: 1, projection: { name: 1 } } },
  ]) await r.ok(`POST /crud/query/${OWLS}`, body);
  await r.ok(`DELETE /crud/delete/${barn}`);
  await r.ok(`PUT /version/history/revert/${record}/${barn}`);
  const { results } = JSON.parse((await r.ok(`GET /version/history/list/${barn}`)).body);
  await r.ok(`GET /version/history/list/${barn}`, undefined, FOR_BSON);
  await r.get(`/version/history/document/${results.at(-1)._id.$oid}`);
  await r.get(`/version/history/entity/${record}`);

  await r.refused(400, `POST /crud/create/${OWLS}`, { name: 'No id' });
  await r.refused(400, `DELETE /crud/delete/${OWLS}/x`);
  await r.refused(401, `GET /version/history/list/${barn}`, undefined, { token: null });
  await r.refused(404, 'GET /crud/unknown');
  await r.refused(404, `DELETE /crud/delete/${OWLS}/${idOf(9)}`, undefined, FOR_BSON);
  await r.refused(405, `GET /crud/create/${OWLS}`);
  await r.refused(412, `POST /crud/query/${OWLS}`, { query: {}, options: { limit: 'x' } });
  await r.refused(417, `POST /crud/create/${OWLS}`, { _id: oid(1) });
  await r.do({ stop: 'main' });

  await r.serve('--anonymous');
  await r.ok(`POST /crud/create/${OWLS}`, { _id: oid(1) }, { token: null });
  await r.refused(401, 'GET /v1/shop:owls/', undefined, { token: null });
  await r.get('/v1/shop:owls/');
}
