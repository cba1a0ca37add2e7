<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE sqlMap [<!ENTITY columns "a, b">]>
<sqlMap namespace="m">
  <typeAlias alias="row" type="java.util.HashMap"/>
  <cacheModel id="c" type="LRU"><flushInterval hours="1"/><property name="size" value="9"/></cacheModel>
  <parameterMap id="p" class="map"><parameter property="b" jdbcType="INTEGER" mode="INOUT"/></parameterMap>
  <resultMap id="base" class="row"><result property="a" column="a" nullValue="0"/></resultMap>
  <resultMap id="r" class="row" extends="base" groupBy="a">
    <result property="more" resultMap="m.base"/><result property="one" column="{b=a}" select="t"/>
    <discriminator column="b" javaType="int"><subMap value="1" resultMap="base"/></discriminator>
  </resultMap>
  <sql id="from">FROM t</sql>
  <select id="s" resultMap="r" cacheModel="c">
    SELECT &columns; <include refid="from"/>
    <dynamic prepend="WHERE">
      <isNotEmpty prepend="AND" property="a"><![CDATA[a < #a:VARCHAR:x#]]></isNotEmpty>
      <isGreaterThan prepend="AND" property="b" compareValue="1" removeFirstPrepend="true">b = 1</isGreaterThan>
      <iterate prepend="AND" property="c" open="(" close=")" conjunction="OR">b = #c[]#</iterate>
    </dynamic>
    ORDER BY $b$
  </select>
  <procedure id="t" parameterMap="p">{call f(?)}</procedure>
</sqlMap>
